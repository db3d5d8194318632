const SEGMENT = /^(?!\.)[\w\-.!~'()@]{1,255}(?<!\.)$/;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

/**
 * Whether Verdaccio stores a package under exactly this name. Its storage drops `*`, final dots,
 * empty segments and device names, so `@acme./lib` misses the pattern `@acme/*` yet opens `@acme/lib`.
 */
export function isPlainName(name: unknown): name is string {
  if (typeof name !== "string") return false;
  const segments = name.split("/");
  return (
    segments.length === (name.startsWith("@") ? 2 : 1) &&
    segments.every((segment) => SEGMENT.test(segment) && !WINDOWS_DEVICE.test(segment))
  );
}
