import io.modelcontextprotocol.server.McpServer;

public class Tools {
    static final String TRACE = "trace";

    @Resource
    Pinger pinger;

    @Tool(description = "Check " + "a host.")
    Reply ping(@ToolParam(description = "Host to check.") String host) {}

    @Tool("Look a name up.")
    Reply resolve(@P("Name to look up.") String name) {}

    Spec trace(boolean quick) {
        var builder = new ToolBuilder().setName(TRACE);
        builder.setDescription(quick ? "Trace five hops." : """
            Trace %s hops.""".formatted("all")).addStringProperty("host", "Host to trace.");
        return builder.build();
    }

    void start() {
        var whois = McpSchema.Tool.builder().name("whois").description("Who owns a domain.").build();
        McpServer.sync(transport).instructions(String.join(" ", Texts.FIRST, "Then trace.")).build();
    }
}
