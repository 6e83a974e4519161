require "fast_mcp"

UNIT = "milliseconds"

class Ping < FastMcp::Tool
  tool_name "ping"
  description <<~TEXT.strip
    Check a host, in #{UNIT}.
  TEXT

  arguments do
    required(:host).filled(:string).description("Host to check.")
  end

  def call(host:) = "up"
end

class TraceRouteTool < MCP::Tool
  description 'Trace a host\'s route.'
  input_schema(properties: { host: { type: "string", description: "Host to trace." } })
end

class Hosts < FastMcp::Resource
  uri "hosts://all"
  resource_name "Known hosts"
  description "Every known host."
end

server.define_tool(name: "whois", description: "Who owns a domain.") { |domain:| domain }
