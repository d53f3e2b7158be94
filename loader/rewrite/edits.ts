export interface Edit {
  start: number;
  end: number;
  text: string;
  isInnermost?: true;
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

  /** For the start of an expression: it goes after all other insertions at that place, which may be statements. */
  insertInnermost(position: number, text: string): void {
    this.#edits.push({ start: position, end: position, text, isInnermost: true });
  }

  sorted(): readonly Edit[] {
    return this.#edits.sort(
      (a, b) => a.start - b.start || a.end - b.end || (a.isInnermost ? 1 : 0) - (b.isInnermost ? 1 : 0),
    );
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

/** The original source, stored as ranges of the output (a start and an end) plus the texts that were replaced. */
export type SourcePieces = (number | string)[];

export function sourcePiecesOf(source: string, edits: readonly Edit[]): SourcePieces {
  const pieces: SourcePieces = [];
  let position = 0;
  let shift = 0;
  for (const { start, end, text } of edits) {
    if (position < start) pieces.push(position + shift, start + shift);
    if (start < end) pieces.push(source.slice(start, end));
    position = end;
    shift += text.length - (end - start);
  }
  pieces.push(position + shift, source.length + shift);
  return pieces;
}

/** The index of the last item for which `isBefore` holds, or -1. The items are in order. */
export function lastIndexWhere<Item>(items: readonly Item[], isBefore: (item: Item) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isBefore(items[middle] as Item)) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
