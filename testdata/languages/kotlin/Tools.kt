import io.modelcontextprotocol.kotlin.sdk.server.Server

const val UNIT = "milliseconds"

data class PingHost(@Description("Host to check.") val host: String)

inline fun <reified I> Server.define(text: String, run: (I) -> String) {
    addTool(name = nameOf<I>(), description = text) { request -> run(decode(request)) }
}

fun Server.register() {
    define<PingHost>("Check a host.") { "up" }
    addTool(name = "latency", description = "Latency in $UNIT, " + "at best.") { request -> measure() }
    addTool("trace", """
        Trace a route.
    """.trimIndent()) { trace() }
}
