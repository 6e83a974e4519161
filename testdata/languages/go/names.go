package main

const (
	pingName = "ping"
)

type traceArguments struct {
	Host string `json:"host" jsonschema:"required,description=Host\\, or address"`
	Hops int    `json:"hops,omitempty" jsonschema:"Most hops to try"`
}
