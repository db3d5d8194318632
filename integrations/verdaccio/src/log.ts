import type { Logger } from "./verdaccio";

/** Writes to Verdaccio's log. No text can start a line, drive a terminal or act as a template. */
export class Log {
  readonly #logger: Logger;

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  write(level: keyof Logger, text: string): void {
    const escaped = text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (mark) => `\\u{${mark.codePointAt(0)?.toString(16) ?? ""}}`);
    this.#logger[level]({ text: escaped }, "artifact-pdp: @{text}");
  }
}

/** Marks where a name starts and ends. */
export function quote(name: unknown): string {
  return typeof name === "string" ? JSON.stringify(name) : `(${typeof name})`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
