import { execSync } from "child_process";

export async function scale(input: { replicas: number }) {
  return execSync(`kubectl scale deployment web --replicas=${input.replicas}`);
}

export async function logs(input: { pod: string; namespace?: string }) {
  const namespace = input.namespace || "default";
  let line = "kubectl logs";
  line += ` -n ${namespace}`;
  return execSync(line, { encoding: "utf8" }); // blocks: A003 logs
}

export const label = ({ labels }: { labels: Record<string, string> }) => {
  const pairs = Object.entries(labels).map(([key, value]) => `${key}=${value}`);
  return execSync(["kubectl", "label", "pod", "web", ...pairs].join(" ")); // blocks: A003 patch
};
