package main

import (
	"context"
	"database/sql"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path"
	"strings"
	"text/template"

	"github.com/modelcontextprotocol/go-sdk/mcp"
)

type Input struct {
	Action string   `json:"action"`
	Name   string   `json:"name"`
	Tags   []string `json:"tags"`
}

type Fleet struct {
	db     *sql.DB
	client *http.Client
	root   string
}

func (f *Fleet) container(ctx context.Context, _ *mcp.CallToolRequest, in *Input) (*mcp.CallToolResult, any, error) {
	var line string
	switch in.Action {
	case "start", "stop":
		line = fmt.Sprintf("docker %s %s", in.Action, in.Name)
	default:
		return nil, nil, fmt.Errorf("unknown action")
	}
	command := exec.Command("sh", "-c", line) // blocks: A003 container
	return nil, nil, command.Run()
}

func (f *Fleet) tagged(ctx context.Context, _ *mcp.CallToolRequest, in Input) (*mcp.CallToolResult, any, error) {
	var quoted []string
	for _, tag := range in.Tags {
		quoted = append(quoted, "'"+tag+"'")
	}
	_, err := f.db.Query("SELECT id FROM hosts WHERE tag IN (" + strings.Join(quoted, ",") + ")") // blocks: D002 tagged
	return nil, nil, err
}

func (f *Fleet) forget(ctx context.Context, _ *mcp.CallToolRequest, in Input) (*mcp.CallToolResult, any, error) {
	if strings.HasPrefix(in.Name, "/") {
		return nil, nil, fmt.Errorf("absolute")
	}
	return nil, nil, os.RemoveAll(path.Join(f.root, in.Name)) // blocks: B002 forget
}

func (f *Fleet) probe(ctx context.Context, _ *mcp.CallToolRequest, in Input) (*mcp.CallToolResult, any, error) {
	_, err := f.client.Get("https://" + in.Name + "/ready") // blocks: C002 probe
	return nil, nil, err
}

func main() {
	f := &Fleet{}
	s := mcp.NewServer(&mcp.Implementation{Name: "fleet"}, nil)
	mcp.AddTool(s, &mcp.Tool{Name: "container", Description: "Start or stop a container."}, f.container)
	mcp.AddTool(s, &mcp.Tool{Name: "tagged", Description: "List machines by tag."}, f.tagged)
	mcp.AddTool(s, &mcp.Tool{Name: "forget", Description: "Forget a machine."}, f.forget)
	mcp.AddTool(s, &mcp.Tool{Name: "probe", Description: "See whether a machine is ready."}, f.probe)
	mcp.AddTool(s, &mcp.Tool{Name: "banner", Description: "Make a banner."},
		func(ctx context.Context, _ *mcp.CallToolRequest, in Input) (*mcp.CallToolResult, any, error) {
			page := template.Must(template.New("b").Parse("Welcome to " + in.Name)) // blocks: A005 banner
			return nil, nil, page.Execute(os.Stderr, f)
		})
}
