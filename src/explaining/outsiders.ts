// Finds the loaded code that is not rewritten and that may look a name up. All that we have of it is its text.
import { builtin } from '../../runtime/builtins/shield.js';
import { packageOf } from '../../runtime/contract/urls.js';
import { registry } from '../../runtime/link/registry.js';
import { importsOf, reexportClosure } from '../../runtime/modules/graph.js';
import { requiredBy, requiredCount } from '../../runtime/modules/node-caches.js';
import { factsOf } from '../../runtime/modules/records.js';
import { type Caller, isOurFile } from '../support/caller.js';

/** These use builtins for work of their own, which no test means to patch. */
const TOOLS =
  /^(?:mockhook|mocha|ava|tap|@tapjs\/.*|jasmine(?:-core)?|vitest|@vitest\/.*|chai|expect|@jest\/.*|jest-.*|sinon|@sinonjs\/.*|tsx|ts-node|esbuild|c8|nyc|supertest|nock|memfs)$/;

const texts = new Map<string, string>();
let known: { stamp: string; imports: Map<string, string[]> } | undefined;

export function textOf(url: string): string {
  if (!texts.has(url)) {
    try {
      texts.set(url, builtin('node:fs').readFileSync(new URL(url), 'utf8'));
    } catch {
      texts.set(url, '');
    }
  }
  return texts.get(url) as string;
}

export function mentions(url: string, word: string): boolean {
  return textOf(url).includes(word) && new RegExp(`(?<![\\w$])${escaped(word)}(?![\\w$])`).test(textOf(url));
}

const escaped = (text: string): string => text.replace(/[^\w]/g, '\\$&');

/** Each file that is not rewritten and that the project's code has loaded, directly or not, with what it has loaded. */
function outsiders(caller: Caller): Map<string, string[]> {
  const stamp = `${caller.url} ${registry.evaluations.length} ${requiredCount()}`;
  if (known?.stamp === stamp) return known.imports;
  const imports = new Map<string, string[]>();
  const reached = new Set([caller.url, ...registry.evaluations.map(({ url }) => url)]);
  for (const url of reached) {
    if (!url.startsWith('file:') || isOurFile(url) || TOOLS.test(packageOf(url)?.name ?? '')) continue;
    const loaded = [...importsOf(url), ...requiredBy(url)];
    for (const each of loaded) reached.add(each);
    if (!factsOf(url) && !/\.(?:json|node)$/.test(url)) imports.set(url, loaded);
  }
  known = { stamp, imports };
  return imports;
}

export function outsidersMentioning(caller: Caller, word: string): string[] {
  return [...outsiders(caller).keys()].filter((url) => mentions(url, word));
}

/** Those that load the module and mention the name. In the module's own package, those that call it. */
export function outsidersLookingUp(caller: Caller, { url, name }: { url: string; name: string }): string[] {
  const home = packageOf(url)?.root;
  const builtinName = url.startsWith('node:') && new RegExp(`['"](?:node:)?${url.slice('node:'.length)}['"]`);
  const call = new RegExp(`(?<![\\w$.]|function\\s*\\*?\\s*)${escaped(name)}\\([^()]*\\)(?!\\s*\\{)`);
  return [...outsiders(caller)].flatMap(([file, loaded]) => {
    if (home && file.startsWith(home)) return textOf(file).includes(name) && call.test(textOf(file)) ? file : [];
    const isImported = builtinName
      ? builtinName.test(textOf(file))
      : loaded.some((each) => (home ? each.startsWith(home) : !packageOf(each) && reexportClosure(each).includes(url)));
    return isImported && (name === 'default' || mentions(file, name)) ? file : [];
  });
}

/** Whether any of them may read that member of the module's exports object. */
export function outsidersReadingMember(caller: Caller, url: string, key: string): boolean {
  const home = packageOf(url)?.root;
  const ownRead = new RegExp(`\\b(?:this|exports)\\.${escaped(key)}\\b(?!\\s*=[^=])`);
  const isOwn = (file: string): boolean => home !== undefined && file.startsWith(home);
  return (
    outsidersLookingUp(caller, { url, name: key }).some((file) => !isOwn(file)) ||
    outsidersMentioning(caller, key).some((file) => isOwn(file) && ownRead.test(textOf(file)))
  );
}
