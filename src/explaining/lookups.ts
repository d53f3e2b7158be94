// Finds the modules that look a definition up, and when they do.
import type { EarlyRead, NameFacts } from '../../runtime/contract/protocol.js';
import { moduleKey } from '../../runtime/contract/urls.js';
import type { Path } from '../../runtime/layers/overlay.js';
import { registry } from '../../runtime/link/registry.js';
import { hopsOf, importedUrl, isCommonJsLike, localOfExport } from '../../runtime/modules/graph.js';
import { factsOf, nameFactsOf } from '../../runtime/modules/records.js';
import type { ModulePlace } from '../sites/site.js';

/** Where a value is defined. The URL is absent for a global. */
export interface Definition {
  url: string | undefined;
  name: string;
}

/** One module's use of a definition. */
export interface Lookup {
  url: string;
  /** What the module calls it: `rate`, or `rates.rate`. */
  spelling: string;
  /** The lines that read it at import time. */
  earlyLines: number[];
  /** The position of the module's first evaluation among all that have linked. */
  linkedAt: number;
}

export function isSameDefinition(a: Definition | undefined, b: Definition | undefined): boolean {
  return a !== undefined && a.url === b?.url && a.name === b?.name;
}

export function definitionAt({ kind, url, path }: ModulePlace): Definition | undefined {
  const [name = '', member] = path;
  if (kind === 'export') return definitionOfExport(url, name, member);
  const facts = nameFactsOf(url, name);
  return facts ? definitionOfName(url, facts, member) : { url: moduleKey(url), name };
}

function definitionOfName(url: string, facts: NameFacts, member: string | undefined): Definition | undefined {
  if (facts.kind !== 'import') return { url: facts.kind === 'own' ? moduleKey(url) : undefined, name: facts.name };
  const source = importedUrl(url, facts.specifier);
  return source === undefined ? undefined : definitionOfExport(source, facts.imported, member);
}

/** A member counts where the export is only a container: a namespace, or the object of a CommonJS module. */
function definitionOfExport(from: string, exported: string | null, member: string | undefined): Definition {
  const { url, name } = hopsOf(from, exported).at(-1) ?? { url: from, name: exported };
  const isContainer = name === null || (name === 'default' && isCommonJsLike(url));
  if (isContainer && member !== undefined) return definitionOfExport(url, member, undefined);
  const local = name !== null && factsOf(url) ? localOfExport(url, name) : undefined;
  return { url: moduleKey(url), name: local ?? name ?? '*' };
}

/** Each use of the definition in a module that has started. */
export function lookupsOf(definition: Definition, path: Path = []): Lookup[] {
  const lookups = new Map<string, Lookup>();
  for (const [linkedAt, { url }] of registry.evaluations.entries()) {
    for (const facts of factsOf(url)?.names ?? []) {
      if (facts.kind !== 'import' && facts.name !== definition.name) continue;
      const matches = (member?: string): boolean => isSameDefinition(definitionOfName(url, facts, member), definition);
      const whole = matches();
      for (const member of whole ? [undefined] : (facts.members ?? []).filter(matches)) {
        // Below the definition, as in `config.port`, a read of another member makes no copy.
        const wanted = member ?? path[1];
        const isCopy = (read: EarlyRead): boolean =>
          wanted === undefined || read.member === wanted || (whole && read.member === undefined);
        const earlyLines = [...new Set(facts.earlyReads?.filter(isCopy).map(({ line }) => line))];
        if (facts.kind === 'own' && !facts.isRead) continue;
        const spelling = member === undefined ? facts.name : `${facts.name}.${member}`;
        const key = `${moduleKey(url)} ${spelling}`;
        // Code that holds the first evaluation keeps its copies, whatever `fresh` made later.
        if (!lookups.has(key)) lookups.set(key, { url: moduleKey(url), spelling, earlyLines, linkedAt });
      }
    }
  }
  return [...lookups.values()];
}
