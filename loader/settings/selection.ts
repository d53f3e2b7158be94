import { getOrMake } from '../../runtime/builtins/maps.js';
import { builtin } from '../../runtime/builtins/shield.js';
import { DEFAULT_GLOBALS } from '../../runtime/contract/linkage.js';
import type { Skip, Switches } from '../../runtime/contract/protocol.js';
import { folderUrlOf, isWindows, moduleKey, withoutQuery } from '../../runtime/contract/urls.js';
import { lazy } from '../platform/lazy.js';
import { nearestPackage } from './packages.js';
import { isNegation, type Settings, settingsOf, switchesIn } from './settings.js';

const NODE_MODULES = '/node_modules/';
const HEADER_PART = /\s*(?:#!.*|\/\/.*|\/\*[\s\S]*?\*\/|(["'])use \w+\1;?)/y;

/** It counts anywhere above the first statement, so also below a licence. */
export function hasIgnoreComment(source: string): boolean {
  if (!source.includes('mockhook-ignore')) return false;
  HEADER_PART.lastIndex = 0;
  for (let part = HEADER_PART.exec(source); part; part = HEADER_PART.exec(source)) {
    if (/^[\s/*]*mockhook-ignore\b/m.test(part[0])) return true;
  }
  return false;
}

/** What the settings say of the files in one folder. */
export interface Rules {
  settings: Settings[];
  globals: readonly string[];
  /** The same wherever the same files are rewritten in the same way. */
  key: string;
}

/** Decides, from its URL, whether a file is rewritten and with which globals. */
export class Selection {
  readonly #shared: Settings[];
  readonly #rules = new Map<string, Rules>();
  readonly #matchers = new Map<string, (path: string) => boolean>();

  /** The settings nearest to each of `anchors` hold everywhere. A workspace package's own are added for its files. */
  constructor(
    anchors: readonly string[],
    private readonly selectsNothing = false,
  ) {
    this.#shared = [...new Set(anchors.flatMap((url) => settingsOf(nearestPackage(url)) ?? []))];
  }

  skipOf(moduleUrl: string): Skip | undefined {
    if (!moduleUrl.startsWith('file:')) return { reason: moduleUrl.startsWith('node:') ? 'builtin' : 'foreign' };
    if (this.selectsNothing) return { reason: 'escaped' };
    const url = withoutQuery(moduleUrl);
    const inPackage = pathInPackages(url);
    if (inPackage !== undefined) {
      const name = inPackage.split('/', inPackage.startsWith('@') ? 2 : 1).join('/');
      const included = this.#shared.some(({ root, include }) => this.#matchingGlob(include, root, url) !== undefined);
      if (!included) return { reason: 'package', detail: name };
    }
    for (const { root, exclude } of this.rulesOf(url).settings) {
      const glob = this.#matchingGlob(exclude, root, url);
      if (glob !== undefined) return { reason: 'excluded', detail: glob };
    }
    return undefined;
  }

  get switches(): Switches {
    return switchesIn(this.#shared);
  }

  /** Whether `stubsIn` lists the file. */
  takesStubs(moduleUrl: string): boolean {
    const url = withoutQuery(moduleUrl);
    return this.rulesOf(url).settings.some(({ root, stubsIn }) => this.#matchingGlob(stubsIn, root, url) !== undefined);
  }

  rulesOf(moduleUrl: string): Rules {
    return getOrMake(this.#rules, folderUrlOf(withoutQuery(moduleUrl)), (folder) => {
      const own = folder.includes(NODE_MODULES) ? undefined : settingsOf(nearestPackage(folder));
      const settings = own && !this.#shared.includes(own) ? [own, ...this.#shared] : this.#shared;
      const globals = [...new Set([...DEFAULT_GLOBALS, ...settings.flatMap((each) => each.globals)])];
      return { settings, globals, key: JSON.stringify(settings) };
    });
  }

  #matchingGlob(globs: string[], root: string, url: string): string | undefined {
    if (globs.length === 0) return undefined;
    const paths = [relativePath(root, url)];
    // Wherever a package is really stored (pnpm, hoisting), users know it by these two spellings.
    const inPackage = pathInPackages(url);
    if (inPackage !== undefined) paths.push(inPackage, `node_modules/${inPackage}`);
    const last = globs.findLast((glob) => paths.some(this.#matcher(isNegation(glob) ? glob.slice(1) : glob, root)));
    return last === undefined || isNegation(last) ? undefined : last;
  }

  #matcher(glob: string, root: string): (path: string) => boolean {
    return getOrMake(this.#matchers, root + glob, () => {
      // A folder or a package stands for all that is in it.
      const base = folded(plainGlob(glob, root));
      const isMatch = /^[\w@./-]+$/.test(base)
        ? (path: string) => path === base || path.startsWith(`${base}/`)
        : lazy('picomatch')([base, `${base}/**`], { dot: true });
      return (path) => isMatch(folded(path));
    });
  }
}

/** Windows ignores the letter case of a path. */
const folded = (path: string): string => (isWindows ? path.toLowerCase() : path);

/** With forward slashes, and relative to the project's folder, however it was typed. */
function plainGlob(glob: string, root: string): string {
  // No name starts with a closing bracket, so there the backslashes are escapes, as in `app/\[id\]`.
  const slashed = (/\\[\])}]/.test(glob) ? glob : glob.replace(/\\+/g, '/')).trim().normalize();
  const folder = decodePath(root.replace(/^file:\/\/(?:\/(?=\w:))?/, ''));
  const inProject = slashed.toLowerCase().startsWith(folder.toLowerCase()) ? slashed.slice(folder.length) : slashed;
  return inProject.replace(/^\.?\/+|\/$/g, '').replace(/^\.?$/, '**');
}

// macOS may store an accent as two characters, where package.json spells it as one.
function decodePath(path: string): string {
  return path.includes('%') ? builtin('node:querystring').unescape(path).normalize() : path;
}

/** `lodash-es/map.js`, for a file below any node_modules. */
function pathInPackages(url: string): string | undefined {
  const position = url.lastIndexOf(NODE_MODULES);
  return position < 0 ? undefined : decodePath(url.slice(position + NODE_MODULES.length));
}

/** Works on URLs, so the separator is `/` on Windows too. */
export function relativePath(rootUrl: string, url: string): string {
  const pathOf = (each: string): string => decodePath(moduleKey(each).slice('file:/'.length));
  return builtin('node:path').posix.relative(pathOf(rootUrl), pathOf(url));
}
