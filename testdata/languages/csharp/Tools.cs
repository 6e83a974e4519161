using ModelContextProtocol.Server;

namespace Net;

[McpServerToolType]
public class Tools
{
    const string Briefing = "Summarise the state of {0}.";

    [McpServerTool(ReadOnly = true), Description(@"Check a ""host"".")]
    public async Task PingHostAsync(IPinger pinger, [Description("Host to check.")] string host, CancellationToken stop) {}

    [McpServerTool(Name = Names.Prefix + nameof(Trace))]
    [Description($"Slower than {nameof(PingHostAsync)}.")]
    public void Trace() {}

    /// <summary>Look a name up.</summary>
    [McpServerTool]
    public partial void Resolve();

    // [McpServerTool]
    [Description("Not a tool: its attribute is commented out.")]
    public void Flush() {}

    [McpServerPrompt, Description("Brief the operator.")]
    public string Brief(string network) => string.Format(Briefing, network);

    [McpServerResource(UriTemplate = "hosts://{name}"), Description("""What is known of a host.""")]
    public string Host() => "";

    McpServerTool whois = McpServerTool.Create(() => "", new() { Name = "whois", Description = "Who owns a domain." });
}
