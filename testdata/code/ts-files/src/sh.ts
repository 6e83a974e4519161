import { exec } from "child_process";
import { promisify } from "util";

export const sh = promisify(exec);
