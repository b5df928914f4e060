// A program in the fragment of an address: deflated, with a checksum, in base64url. No server ever sees a fragment.

const PREFIX = "#program=";
const MAX_FRAGMENT_LENGTH = 60_000;
const MAX_PROGRAM_BYTES = 200_000;

class TooLarge extends Error {}

export async function toFragment(program: string): Promise<string> {
  const plain = new Blob([program]);
  const tooLarge = new TooLarge("This program is too large for a link.");
  if (plain.size > MAX_PROGRAM_BYTES) throw tooLarge;
  const packed = await new Response(plain.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  const base64 = btoa(Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join(""));
  const fragment = PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  if (fragment.length > MAX_FRAGMENT_LENGTH) throw tooLarge;
  return fragment;
}

/** The message of an error is for the user. */
export async function fromFragment(fragment: string): Promise<string> {
  if (!fragment.startsWith(PREFIX)) throw new Error("This link holds no program.");
  try {
    if (fragment.length > MAX_FRAGMENT_LENGTH) throw new TooLarge();
    const binary = atob(fragment.slice(PREFIX.length).replaceAll("-", "+").replaceAll("_", "/"));
    return await inflate(Uint8Array.from(binary, (character) => character.charCodeAt(0)));
  } catch (cause) {
    const message =
      cause instanceof TooLarge
        ? "The program in this link is too large to open."
        : "This link is damaged. Perhaps its end was cut off.";
    throw new Error(message, { cause });
  }
}

/** Stops early, since a short link can stand for a text a thousand times its size. */
async function inflate(packed: Uint8Array<ArrayBuffer>): Promise<string> {
  const reader = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate")).getReader();
  const decoder = new TextDecoder("utf-8", { fatal: true });
  let text = "";
  let bytes = 0;
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    bytes += chunk.value.length;
    if (bytes > MAX_PROGRAM_BYTES) {
      await reader.cancel();
      throw new TooLarge();
    }
    text += decoder.decode(chunk.value, { stream: true });
  }
  return text + decoder.decode();
}
