package main

import (
	"context"
	"database/sql"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/mark3labs/mcp-go/mcp"
	"github.com/mark3labs/mcp-go/server"
)

var db *sql.DB

func main() {
	s := server.NewMCPServer("ops", "1.0.0")
	lookup := mcp.NewTool("lookup", mcp.WithDescription("Look a domain up."), mcp.WithString("domain"))
	s.AddTool(lookup, handleLookup)
	s.AddTool(mcp.NewTool("trace", mcp.WithDescription("Trace a route."), mcp.WithString("host")), handleTrace)
	s.AddTool(mcp.NewTool("user", mcp.WithDescription("Find a user."), mcp.WithString("name")), handleUser)
	s.AddTool(mcp.NewTool("log", mcp.WithDescription("Show a service's log."), mcp.WithString("service")),
		func(ctx context.Context, request mcp.CallToolRequest) (*mcp.CallToolResult, error) {
			service := request.GetString("service", "")
			os.ReadFile(filepath.Join("/var/log/ops", filepath.Base(service)))
			data, err := os.ReadFile(filepath.Join("/var/log/ops", service)) // blocks: B002 log
			return mcp.NewToolResultText(string(data)), err
		})
	s.AddTool(mcp.NewTool("get", mcp.WithDescription("Download a URL."), mcp.WithString("url")), handleGet)
}

func handleLookup(ctx context.Context, request mcp.CallToolRequest) (*mcp.CallToolResult, error) {
	domain, err := request.RequireString("domain")
	if err != nil {
		return nil, err
	}
	out, err := exec.CommandContext(ctx, "sh", "-c", "dig "+domain).Output() // blocks: A003 lookup
	return mcp.NewToolResultText(string(out)), err
}

func handleTrace(ctx context.Context, request mcp.CallToolRequest) (*mcp.CallToolResult, error) {
	out, err := exec.Command("traceroute", "--", request.GetString("host", "")).Output()
	return mcp.NewToolResultText(string(out)), err
}

func handleUser(ctx context.Context, request mcp.CallToolRequest) (*mcp.CallToolResult, error) {
	name := request.Params.Arguments["name"].(string)
	db.QueryContext(ctx, "SELECT id FROM users WHERE name = ?", name)
	_, err := db.QueryContext(ctx, fmt.Sprintf("SELECT id FROM users WHERE name = '%s'", name)) // blocks: D002 user
	return nil, err
}

func handleGet(ctx context.Context, request mcp.CallToolRequest) (*mcp.CallToolResult, error) {
	_, err := http.Get(request.GetString("url", "")) // warns: C002 get
	return nil, err
}
