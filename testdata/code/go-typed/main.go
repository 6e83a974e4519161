package main

import (
	"context"
	"fmt"
	"os/exec"

	"github.com/modelcontextprotocol/go-sdk/mcp"
)

type RestartInput struct {
	Unit  string `json:"unit"`
	Delay int    `json:"delay"`
}

type Host struct{}

func (h *Host) shell(line string) error {
	return exec.Command("/bin/bash", "-c", line).Run() // blocks: A003 restart
}

func (h *Host) Restart(ctx context.Context, req *mcp.CallToolRequest, in RestartInput) (*mcp.CallToolResult, any, error) {
	return nil, nil, h.shell(fmt.Sprintf("sleep %d; systemctl restart %s", in.Delay, in.Unit))
}

func (h *Host) Wait(ctx context.Context, req *mcp.CallToolRequest, in RestartInput) (*mcp.CallToolResult, any, error) {
	return nil, nil, h.shell(fmt.Sprintf("sleep %d", in.Delay))
}

func main() {
	host := &Host{}
	s := mcp.NewServer(&mcp.Implementation{Name: "units"}, nil)
	mcp.AddTool(s, &mcp.Tool{Name: "restart", Description: "Restart a unit."}, host.Restart)
	mcp.AddTool(s, &mcp.Tool{Name: "wait", Description: "Wait a while."}, host.Wait)
}
