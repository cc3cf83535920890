package staff

import (
	"os"
	"os/user"
	"strconv"
)

// LocalActor is the name to log for the command line. The space in it keeps it
// apart from every user's name.
func LocalActor() string {
	name := "uid " + strconv.Itoa(os.Getuid())
	if u, err := user.Current(); err == nil {
		name = u.Username
	}
	return name + " (command line)"
}
