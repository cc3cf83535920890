package appliance

import (
	"github.com/spotr-project/spotr/appliance/internal/config"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
)

// Check reads a spotr.toml, and returns the settings as the daemon understands
// them, with secrets masked.
func Check(path string) (string, error) {
	file, err := config.Read(path, checkKeys)
	if err != nil {
		return "", err
	}
	return file.Describe(), nil
}

func checkKeys(file setup.File) error {
	_, _, err := keysOf(file)
	return err
}

// keysOf returns the provider's key, and the token if there is one.
func keysOf(file setup.File) (trust.Anchor, *trust.Token, error) {
	anchor, err := trust.ParseAnchor(file.ProviderKey)
	if err != nil || file.Token == "" {
		return anchor, nil, err
	}
	token, err := trust.ParseToken(file.Token)
	return anchor, &token, err
}
