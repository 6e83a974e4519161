package store

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
)

type Store struct{ db *sql.DB }

type Filter struct {
	Maker string `json:"maker"`
}

func (s *Store) Parts(ctx context.Context, filter Filter) error {
	var query strings.Builder
	query.WriteString("SELECT id FROM parts")
	fmt.Fprintf(&query, " WHERE maker = '%s'", filter.Maker)
	_, err := s.db.QueryContext(ctx, query.String()) // blocks: D002 parts
	return err
}
