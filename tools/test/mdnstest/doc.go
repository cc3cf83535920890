// Package mdnstest tests hal/mdns between network namespaces, on Linux.
package mdnstest
