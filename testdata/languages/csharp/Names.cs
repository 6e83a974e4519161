namespace Net;

public static class Names
{
    public const string Prefix = "net_";
}
