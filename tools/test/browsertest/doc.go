// Package browsertest uses the staff console, the owner dashboard and the guest app
// in headless Chromium, against a real provider on loopback. A guest's first two visits
// also run in WebKitGTK. Its tests have the build tag "browser"; "make browser-test"
// runs them. If SPOTR_SCREENSHOTS names a folder, they save pictures of the pages there.
package browsertest
