using System.ComponentModel;
using System.Diagnostics;
using ModelContextProtocol.Server;

[McpServerToolType]
public class Tools
{
    [McpServerTool, Description("Restart a service.")]
    public static string Restart(string service)
    {
        var info = new ProcessStartInfo // blocks: A003 restart
        {
            FileName = "/bin/bash",
            Arguments = $"-c \"systemctl restart {service}\"",
        };
        return Process.Start(info).StandardOutput.ReadToEnd();
    }

    [McpServerTool, Description("Find a customer.")]
    public static object Customer(Database database, string name)
    {
        using var command = database.Open().CreateCommand();
        command.CommandText = "SELECT id FROM customers WHERE name = '" + name + "'"; // blocks: D002 customer
        return command.ExecuteScalar();
    }
}
