import { builtin } from '../../runtime/builtins/shield.js';
import { DEFAULT_GLOBALS } from '../../runtime/contract/linkage.js';
import type { Skip } from '../../runtime/contract/protocol.js';
import { moduleKey, withoutQuery } from '../../runtime/contract/urls.js';
import { lazy } from '../platform/lazy.js';
import { nearestPackage } from './packages.js';
import { type Settings, settingsOf } from './settings.js';

const NODE_MODULES = '/node_modules/';
const IGNORE_COMMENT = /^\uFEFF?(?:#!.*)?\s*\/\/\s*mockhook-ignore\b/;

export function hasIgnoreComment(source: string): boolean {
  return IGNORE_COMMENT.test(source);
}

/** Decides, from its URL, whether a file is rewritten and with which globals. */
export class Selection {
  readonly #shared: Settings[];
  readonly #matchers = new Map<string, (path: string) => boolean>();

  /** The settings nearest to each of `anchors` hold everywhere. A workspace package's own are added for its files. */
  constructor(anchors: readonly string[]) {
    this.#shared = [...new Set(anchors.flatMap((url) => settingsOf(nearestPackage(url)) ?? []))];
  }

  skipOf(moduleUrl: string): Skip | undefined {
    if (!moduleUrl.startsWith('file:')) return { reason: moduleUrl.startsWith('node:') ? 'builtin' : 'foreign' };
    const url = withoutQuery(moduleUrl);
    const inPackage = pathInPackages(url);
    if (inPackage !== undefined) {
      const name = inPackage.split('/', inPackage.startsWith('@') ? 2 : 1).join('/');
      const included = this.#shared.some(({ root, include }) => this.#firstMatch(include, root, url) !== undefined);
      if (!included) return { reason: 'package', detail: name };
    }
    for (const { root, exclude } of this.#settingsFor(url)) {
      const glob = this.#firstMatch(exclude, root, url);
      if (glob !== undefined) return { reason: 'excluded', detail: glob };
    }
    return undefined;
  }

  globalsOf(moduleUrl: string): readonly string[] {
    const added = this.#settingsFor(withoutQuery(moduleUrl)).flatMap(({ globals }) => globals);
    return added.length === 0 ? DEFAULT_GLOBALS : [...new Set([...DEFAULT_GLOBALS, ...added])];
  }

  #settingsFor(url: string): Settings[] {
    const own = url.includes(NODE_MODULES) ? undefined : settingsOf(nearestPackage(url));
    return own && !this.#shared.includes(own) ? [own, ...this.#shared] : this.#shared;
  }

  #firstMatch(globs: string[], root: string, url: string): string | undefined {
    if (globs.length === 0) return undefined;
    const paths = [relativePath(root, url)];
    // Wherever a package is really stored (pnpm, hoisting), users know it by these two spellings.
    const inPackage = pathInPackages(url);
    if (inPackage !== undefined) paths.push(inPackage, `node_modules/${inPackage}`);
    return globs.find((glob) => paths.some(this.#matcher(glob)));
  }

  #matcher(glob: string): (path: string) => boolean {
    let matcher = this.#matchers.get(glob);
    if (!matcher) {
      // A folder or a package stands for all that is in it.
      const base = glob.replace(/^\.\//, '').replace(/\/$/, '').normalize();
      const isMatch = /^[\w@./-]+$/.test(base)
        ? (path: string) => path === base || path.startsWith(`${base}/`)
        : lazy('picomatch')([base, `${base}/**`], { dot: true });
      matcher = (path) => isMatch(path);
      this.#matchers.set(glob, matcher);
    }
    return matcher;
  }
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
