import { z } from "zod";

export const NAMES = { trace: "trace" } as const;
export const host = z.string().describe("Host to check.").optional();
export const describePorts = (protocol: string) => `Scan the ${protocol} ports.`;
export default ["Look a name up.", "Uses the system resolver."].join(" ");
