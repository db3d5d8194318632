// Reads the files that the environment names.

import { readFileSync } from "node:fs";

import { type ChannelCredentials, credentials } from "@grpc/grpc-js";

function read(variable: string): Buffer | undefined {
  const file = process.env[variable];
  return file ? readFileSync(file) : undefined;
}

/** Turns TLS on if any of its variables names a file. */
export function readCredentials(): ChannelCredentials {
  const [ca, cert, key] = ["TLS_CA", "TLS_CERT", "TLS_KEY"].map(read);
  if (!ca && !cert && !key) return credentials.createInsecure();
  // Without this option, NODE_TLS_REJECT_UNAUTHORIZED=0 would turn off the check of the server.
  return credentials.createSsl(ca, key, cert, { rejectUnauthorized: true });
}

export function readToken(): string {
  return read("TOKEN_FILE")?.toString().trim() ?? "";
}
