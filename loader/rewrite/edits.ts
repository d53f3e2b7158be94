export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** Edits never overlap, and never add or remove a line break. */
export class Edits {
  readonly #edits: Edit[] = [];

  replace(start: number, end: number, text: string): void {
    this.#edits.push({ start, end, text });
  }

  /** Insertions at one place keep the order in which they were made. */
  insert(position: number, text: string): void {
    this.replace(position, position, text);
  }

  sorted(): readonly Edit[] {
    return this.#edits.sort((a, b) => a.start - b.start || a.end - b.end);
  }
}

export function applyEdits(source: string, edits: readonly Edit[]): string {
  const parts: string[] = [];
  let position = 0;
  for (const { start, end, text } of edits) {
    if (start < position) throw new Error(`two of mockhook's edits overlap at offset ${start}`);
    parts.push(source.slice(position, start), text);
    position = end;
  }
  parts.push(source.slice(position));
  return parts.join('');
}
