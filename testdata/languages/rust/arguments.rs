pub const WHOIS: &str = "Who owns a domain.";

#[derive(JsonSchema)]
pub struct PingArguments {
    /// Host to check.
    pub host: String,
    #[schemars(description = "Time to wait.")]
    pub wait: Option<u32>,
}
