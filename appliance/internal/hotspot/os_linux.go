package hotspot

import (
	"errors"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

func freeBind(_, _ string, conn syscall.RawConn) error {
	var refusal error
	err := conn.Control(func(fd uintptr) { refusal = unix.SetsockoptInt(int(fd), unix.IPPROTO_IP, unix.IP_FREEBIND, 1) })
	return errors.Join(err, refusal)
}

// startTied starts a child that cannot outlive this process.
func startTied(cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	return cmd.Start()
}

// waitTied also ends what the child forked, as dnsmasq does for each TCP query. It
// does so before reaping the child, while the group's id can be nobody else's.
func waitTied(cmd *exec.Cmd) error {
	var err error = unix.EINTR
	for errors.Is(err, unix.EINTR) {
		err = unix.Waitid(unix.P_PID, cmd.Process.Pid, new(unix.Siginfo), unix.WEXITED|unix.WNOWAIT, nil)
	}
	if err == nil {
		_ = unix.Kill(-cmd.Process.Pid, unix.SIGKILL)
	}
	return cmd.Wait()
}
