package store

import (
	"database/sql"
	"errors"
	"regexp"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
)

const (
	// poolSize bounds a process's connections for reading, and those for writing.
	poolSize       = 8
	connectTimeout = 10 * time.Second
	// connectionLife lets a pool follow a database that has moved.
	connectionLife = 30 * time.Minute
)

var postgres = dialect{
	goose: goose.DialectPostgres,
	references: `
		SELECT t.relname::text, COALESCE(parent.relname::text, '') FROM pg_class t
		JOIN pg_namespace n ON n.oid = t.relnamespace
		LEFT JOIN pg_constraint k ON k.conrelid = t.oid AND k.contype = 'f'
		LEFT JOIN pg_class parent ON parent.oid = k.confrelid
		WHERE t.relkind = 'r' AND n.nspname = current_schema() ORDER BY 1, 2`,
	lockSchema: `SELECT pg_advisory_xact_lock(hashtext('spotr'), hashtext(current_schema()))`,
	snapshot:   &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true},
}

// postgresURL refuses an unescaped password, part of which would be taken for a
// host or a database, and be named in errors.
var postgresURL = regexp.MustCompile(`^postgres(ql)?://([^@/?#]*@)?[^@#\s]*$`)

// The driver's own error quotes the address.
var errAddress = errors.New("the database's address cannot be used: write it like postgres://USER:PASSWORD@HOST:5432/NAME, " +
	"percent-encode any of @ / ? # % in the password, and check its options and the files that they name")

func connectPostgres(address string) (*Store, error) {
	if !postgresURL.MatchString(address) {
		return nil, errAddress
	}
	config, err := pgx.ParseConfig(address)
	if err != nil {
		return nil, errAddress
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	// A stricter default on the server would fail the loser of every race.
	config.RuntimeParams["default_transaction_isolation"] = "read committed"
	// With two pools, writers that wait for a lock hold up no reader.
	pool := func() *sql.DB {
		db := stdlib.OpenDB(*config)
		db.SetMaxOpenConns(poolSize)
		db.SetMaxIdleConns(poolSize)
		db.SetConnMaxLifetime(connectionLife)
		return db
	}
	return &Store{reader: pool(), writer: pool(), dialect: postgres}, nil
}
