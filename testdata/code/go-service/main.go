package main

import (
	"context"
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"strings"

	"example.com/depot/store"
	"github.com/mark3labs/mcp-go/mcp"
	"github.com/mark3labs/mcp-go/server"
)

type app struct{ store *store.Store }

func (a *app) register(s *server.MCPServer) {
	s.AddTool(mcp.NewTool("parts", mcp.WithDescription("List parts.")), a.parts)
	s.AddTool(mcp.NewTool("manual", mcp.WithDescription("Show a manual.")), a.manual)
	s.AddTool(mcp.NewTool("build", mcp.WithDescription("Build a target.")), build())
	s.AddTool(mcp.NewTool("health", mcp.WithDescription("Check a supplier.")), health)
}

func (a *app) parts(ctx context.Context, req mcp.CallToolRequest) (*mcp.CallToolResult, error) {
	var filter store.Filter
	raw, _ := json.Marshal(req.Params.Arguments)
	if err := json.Unmarshal(raw, &filter); err != nil {
		return nil, err
	}
	return nil, a.store.Parts(ctx, filter)
}

func (a *app) manual(ctx context.Context, req mcp.CallToolRequest) (*mcp.CallToolResult, error) {
	name, ok := req.GetArguments()["name"].(string)
	if !ok || !strings.HasSuffix(name, ".md") {
		return mcp.NewToolResultError("bad name"), nil
	}
	body, err := os.ReadFile("manuals/" + name) // blocks: B002 manual
	return mcp.NewToolResultText(string(body)), err
}

func build() server.ToolHandlerFunc {
	return func(ctx context.Context, req mcp.CallToolRequest) (*mcp.CallToolResult, error) {
		args := []string{"-c", "make " + mcp.ParseString(req, "target", "all")}
		return nil, exec.Command("bash", args...).Run() // blocks: A003 build
	}
}

func health(ctx context.Context, req mcp.CallToolRequest) (*mcp.CallToolResult, error) {
	client := &http.Client{}
	_, err := client.Get(req.GetString("supplier", "") + "/health") // blocks: C002 health
	return nil, err
}
