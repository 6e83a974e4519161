import * as child from "node:child_process";

export class Packages {
  static info(name: string): Promise<string> {
    return Packages.npm({ verb: "view", subject: name.trim() });
  }

  private static npm(options: { verb: string; subject: string }): Promise<string> {
    const { verb, subject } = options;
    return new Promise((resolve, reject) => {
      child.exec("npm " + verb + " " + subject, (error, out) => (error ? reject(error) : resolve(out))); // blocks: A003 package_info
    });
  }
}
