// Package golden holds, in testdata, one folder of what each release stored and sent.
// Its tests open every folder with today's code. Add a folder when a format changes,
// and never edit one:
//
//	go test ./tools/test/golden -run TestMake -make FOLDER
//
// The keys in these folders were made for them, and guard nothing.
package golden
