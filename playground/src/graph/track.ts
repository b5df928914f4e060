// One branch as a railroad track of elements. The style sheet draws the rails, so a long track wraps like text.

import { element } from "../dom";
import type { Part } from "../workers/analysis";

const MOST_PARTS = 60;
const LONGEST_LABEL = 200;

export interface Track {
  element: HTMLElement;
  /** By their numbers. */
  labels: HTMLElement[];
}

export function track(parts: Part[]): Track {
  const labels: HTMLElement[] = [];
  const piece = (part: Part): HTMLElement => {
    if (part.kind === "fork") {
      const ways = [...part.ways].sort((one, other) => Math.sign(one.length) - Math.sign(other.length));
      const drawn = ways.map((way) => element("span", "way", ...way.slice(0, MOST_PARTS).map(piece)));
      return element("span", "piece", element("span", "fork", ...drawn));
    }
    const label = element("span", `label ${part.kind}`, spelling(part).slice(0, LONGEST_LABEL));
    labels.push(label);
    return element("span", part.kind === "body" && part.repeats ? "piece loop" : "piece", label);
  };
  const pieces = parts.slice(0, MOST_PARTS).map(piece);
  if (parts.length > MOST_PARTS) pieces.push(element("span", "piece", "…"));
  return { element: element("div", "track", ...pieces), labels };
}

/** As in a heading. */
function spelling(part: Exclude<Part, { kind: "fork" }>): string {
  if (part.kind !== "body") return part.text;
  const keywords = part.set.filter((name) => name !== name.toLowerCase());
  const set = keywords.length > 0 && keywords.length === part.set.length ? `: ${keywords.join(", ")}` : "";
  return `{${part.text}${set}${set && part.takesOrdinary ? ", ..." : ""}}${part.repeats ? "*" : ""}`;
}
