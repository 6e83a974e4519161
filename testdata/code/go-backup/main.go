package main

import (
	"context"
	"errors"
	"fmt"
	"io/ioutil"
	"net/http"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/jmoiron/sqlx"
	"github.com/mark3labs/mcp-go/mcp"
	"github.com/mark3labs/mcp-go/server"
)

var (
	db   *sqlx.DB
	word = regexp.MustCompile(`^\w+$`)
)

func text(request mcp.CallToolRequest, key string) (string, error) {
	value, ok := request.Params.Arguments[key]
	if !ok {
		return "", errors.New("missing " + key)
	}
	return strings.TrimSpace(fmt.Sprintf("%v", value)), nil
}

func shell(format string, values ...any) ([]byte, error) {
	return exec.Command("/bin/sh", "-c", fmt.Sprintf(format, values...)).CombinedOutput() // blocks: A003 dump
}

func main() {
	s := server.NewMCPServer("backup", "1.0.0")
	s.AddTool(mcp.NewTool("dump", mcp.WithDescription("Dump a database.")), func(ctx context.Context, r mcp.CallToolRequest) (*mcp.CallToolResult, error) {
		name, err := text(r, "name")
		if err != nil {
			return nil, err
		}
		_, err = shell("pg_dump %s > last.sql", name)
		return nil, err
	})
	s.AddTool(mcp.NewTool("vacuum", mcp.WithDescription("Tidy a database.")), func(ctx context.Context, r mcp.CallToolRequest) (*mcp.CallToolResult, error) {
		name := r.GetString("name", "")
		if !word.MatchString(name) {
			return nil, errors.New("bad name")
		}
		_, err := shell("vacuumdb %s", name)
		return nil, err
	})
	s.AddTool(mcp.NewTool("manifest", mcp.WithDescription("Show what a backup holds.")), func(ctx context.Context, r mcp.CallToolRequest) (*mcp.CallToolResult, error) {
		id, _ := text(r, "id")
		_, err := ioutil.ReadFile(filepath.Clean(filepath.Join("/backups", id, "manifest"))) // blocks: B002 manifest
		return nil, err
	})
	s.AddTool(mcp.NewTool("history", mcp.WithDescription("List past backups.")), func(ctx context.Context, r mcp.CallToolRequest) (*mcp.CallToolResult, error) {
		var rows []string
		return nil, db.Select(&rows, "SELECT id FROM runs WHERE owner = '"+r.GetString("owner", "")+"'") // blocks: D002 history
	})
	s.AddTool(mcp.NewTool("mirror", mcp.WithDescription("Copy the last backup elsewhere.")), func(ctx context.Context, r mcp.CallToolRequest) (*mcp.CallToolResult, error) {
		to, _ := r.RequireString("to")
		request, _ := http.NewRequestWithContext(ctx, http.MethodPut, to, nil) // blocks: C002 mirror
		_, err := http.DefaultClient.Do(request)
		return nil, err
	})
}
