import { z } from "zod";

export const ScaleSchema = z.object({ replicas: z.number().int() });
export const LogsSchema = z.object({ pod: z.string(), namespace: z.string().optional() });
