package main

import (
	_ "embed"
	"fmt"

	"example.com/net/kit"
	"github.com/mark3labs/mcp-go/mcp"
)

//go:embed guide.md
var guide string

func trace(ctx context.Context, request *mcp.CallToolRequest, arguments traceArguments) {}

func main() {
	s := server.NewMCPServer("net", "1", server.WithInstructions(guide))
	s.AddTool(mcp.NewTool(pingName,
		mcp.WithDescription(`Check a host with `+"`ping`."),
		mcp.WithReadOnlyHintAnnotation(true),
		mcp.WithNumber("wait", mcp.Required(), mcp.Description(fmt.Sprintf("Time to wait, in %s.", kit.Unit))),
	), ping)
	mcp.AddTool(s, &mcp.Tool{Name: "trace", Description: tr("TRACE_TEXT", "Trace a route.")}, trace)
	kit.Offer("Show the ARP table.", "arp")
	tools := []mcp.Tool{{
		Name:        "whois",
		Description: "Who owns a caf\xc3\xa9.",
		InputSchema: &jsonschema.Schema{Properties: map[string]*jsonschema.Schema{"name": {Description: "Domain."}}},
	}}
	s.AddResource(mcp.NewResource("hosts://all", "Known hosts", mcp.WithResourceDescription("Every known host.")), hosts)
}
