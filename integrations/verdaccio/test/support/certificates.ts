import { execFileSync } from "node:child_process";

import type { Sandbox } from "./sandbox";

/** Writes NAME.crt and NAME.key: a CA, or with `issuer` a certificate for the host NAME. */
export function makeCertificate(sandbox: Sandbox, name: string, issuer?: string): void {
  const request = `req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=${name} -keyout ${name}.key -out ${name}.crt`;
  const role = issuer
    ? `-CA ${issuer}.crt -CAkey ${issuer}.key -addext subjectAltName=DNS:${name} -addext basicConstraints=critical,CA:FALSE`
    : "-addext keyUsage=keyCertSign";
  execFileSync("openssl", `${request} ${role}`.split(" "), { cwd: sandbox.folder, stdio: "pipe" });
}
