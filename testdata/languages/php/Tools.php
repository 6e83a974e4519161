<?php

use Laravel\Mcp\Server;
use Laravel\Mcp\Server\Tool;

class PingHost extends Tool
{
    const UNIT = 'milliseconds';

    protected string $description = 'Check a host, in ' . self::UNIT . '.';

    public function schema(JsonSchema $schema): array
    {
        return ['host' => $schema->string()->description("Host to check.")->required()];
    }
}

class Network extends Server
{
    protected string $instructions = <<<TEXT
    Use ping first.
    TEXT;
}

class Lookups
{
    /**
     * Look a name up.
     */
    #[McpTool]
    public function resolve(#[Schema(description: 'Name to look up.')] string $name) {}
}

#[Description('Trace a route.')]
class TraceRoute extends Tool
{
    public function handle(Request $request) {}
}

Server::builder()->addTool(fn () => 1, name: 'whois', description: 'Who owns a domain.');
