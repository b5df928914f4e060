// Draws a line between each two keywords that clash.

const SVG = "http://www.w3.org/2000/svg";

export class ClashLines {
  private readonly picture = document.createElementNS(SVG, "svg");
  private pairs: [HTMLElement, HTMLElement][] = [];

  constructor(private readonly pane: HTMLElement) {
    this.picture.classList.add("clash-lines");
    this.picture.ariaHidden = "true";
    new ResizeObserver(() => this.draw()).observe(pane);
  }

  /** In each pair, the first is the upper. */
  show(pairs: [HTMLElement, HTMLElement][]): void {
    this.pairs = pairs;
    pairs.flat().forEach((label) => label.classList.add("clash"));
    this.pane.append(this.picture);
    this.draw();
  }

  private draw(): void {
    const origin = this.picture.getBoundingClientRect();
    const lines = this.pairs.map(([upper, lower]) => {
      const from = upper.getBoundingClientRect();
      const to = lower.getBoundingClientRect();
      const [x1, y1] = [from.x + from.width / 2 - origin.x, from.bottom - origin.y];
      const [x2, y2] = [to.x + to.width / 2 - origin.x, to.top - origin.y];
      // It runs along the gap above the lower track, where it crosses no label.
      const gap = y2 - 10;
      const bend = Math.max(-6, Math.min(6, (x2 - x1) / 2));
      const line = document.createElementNS(SVG, "path");
      line.setAttribute("d", `M${x1} ${y1}V${gap - 6}q0 6 ${bend} 6H${x2 - bend}q${bend} 0 ${bend} 6V${y2}`);
      return line;
    });
    this.picture.replaceChildren(...lines);
  }
}
