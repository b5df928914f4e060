// The text that was last typed, kept in the browser.

const KEY = "ekz playground draft";

export function loadDraft(): string | null {
  try {
    return localStorage.getItem(KEY);
  } catch {
    return null;
  }
}

export function saveDraft(text: string): void {
  try {
    localStorage.setItem(KEY, text);
  } catch {
    // A browser may refuse storage, and the page works without it.
  }
}
