package kit

import "github.com/mark3labs/mcp-go/mcp"

const Unit = "milliseconds"

func Offer(text, name string) mcp.Tool {
	return mcp.NewTool(name, mcp.WithDescription(text))
}
