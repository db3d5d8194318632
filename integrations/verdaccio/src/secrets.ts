import { X509Certificate } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createSecureContext } from "node:tls";

import { messageOf } from "./log";
import type { Settings } from "./settings";

/** The contents of the files that the settings name. */
export interface Secrets {
  ca?: Buffer;
  cert?: Buffer;
  key?: Buffer;
  token?: string;
}

/** Rejects if a file cannot be used. No error quotes a file. */
export async function readSecrets({ tls, tokenFile }: Pick<Settings, "tls" | "tokenFile">): Promise<Secrets> {
  const ca = await read("tls.ca", tls?.ca, certificates);
  const cert = await read("tls.cert", tls?.cert, certificates);
  const key = await read("tls.key", tls?.key, (pem) => {
    // Throws unless the key is the certificate's, as it may not be halfway through a renewal.
    createSecureContext({ cert, key: nonEmpty(pem) });
    return pem;
  });
  return { ca, cert, key, token: await read("token_file", tokenFile, firstToken) };
}

async function read<T>(setting: string, path: string | undefined, parse: (file: Buffer) => T): Promise<T | undefined> {
  if (path === undefined) return undefined;
  try {
    return parse(await readFile(path));
  } catch (error) {
    // The path stays out of the message, in case it is a token pasted in by mistake.
    const { syscall, code } = error as NodeJS.ErrnoException;
    throw new Error(`${setting} cannot be used: ${syscall && code ? code : messageOf(error)}`, { cause: error });
  }
}

function nonEmpty(file: Buffer): Buffer {
  if (file.length === 0) throw new Error("it is empty");
  return file;
}

// Node would take a file with no certificate as a CA, and fail later with a vaguer message.
function certificates(pem: Buffer): Buffer {
  new X509Certificate(pem);
  return pem;
}

function firstToken(file: Buffer): string {
  const lines = file
    .toString()
    .split("\n")
    .map((line) => line.trim());
  const token = lines.find((line) => line !== "" && !line.startsWith("#"));
  if (token === undefined) throw new Error("it has no token");
  // gRPC's own check would put the token in its error.
  if (!/^[!-~]+$/.test(token)) throw new Error("a token is ASCII, with no spaces");
  return token;
}
