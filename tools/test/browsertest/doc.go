// Package browsertest uses the staff console, the owner dashboard and the guest app
// in headless Chromium, against a real provider on loopback. Its tests have the build
// tag "browser"; "make browser-test" runs them. If SPOTR_SCREENSHOTS names a folder,
// they save pictures of the pages there.
package browsertest
