export const limit = 3;
export const mode: 'live' | 'test' = 'live';
export const settings = { port: 80, log: (line: string): number => line.length };

export async function charge(cents: number, options?: { card: string; tags: string[] }): Promise<{ id: string }> {
  return { id: `${cents}${options?.card}` };
}

export class Repo {
  #rows = 0;
  constructor(readonly name: string) {}
  static open(name: string): Repo {
    return new Repo(name);
  }
  get size(): number {
    return this.#rows;
  }
  find(id: number): string {
    return String(id);
  }
}
