// The URLs of a module's further instances and of its stand-ins, and the key that they share with it.
import { builtin } from '../builtins/shield.js';

const INSTANCE_MARK = /[?&]mockhook=(\d+)(?=$|[&#])/;
const STAND_IN_PREFIX = 'mockhook:stand-in/';

export const isWindows = process.platform === 'win32';

/** All opened instances of one CommonJS file have one text, so they share this mark. No other instance has it. */
export const OPENED_MARK = '0';

/** Node evaluates a module once for each URL, so a further instance gets a query. */
export function instanceUrl(url: string, mark: string): string {
  const hashStart = url.includes('#') ? url.indexOf('#') : url.length;
  const base = url.slice(0, hashStart);
  return `${base}${base.includes('?') ? '&' : '?'}mockhook=${mark}${url.slice(hashStart)}`;
}

export function markOf(url: string): string | undefined {
  return url.includes('mockhook=') ? INSTANCE_MARK.exec(url)?.[1] : undefined;
}

export function withoutMark(url: string): string {
  return url.includes('mockhook=') ? url.replace(INSTANCE_MARK, '') : url;
}

/** `url` is the real module's, or its specifier if that leads nowhere. */
export function standInUrl(id: number, url: string): string {
  return `${STAND_IN_PREFIX}${id}/${encodeURIComponent(url)}`;
}

export function parseStandInUrl(standIn: string): { id: number; url: string } | undefined {
  if (!standIn.startsWith(STAND_IN_PREFIX)) return undefined;
  const [id, url = ''] = standIn.slice(STAND_IN_PREFIX.length).split('/');
  return { id: Number(id), url: decodeURIComponent(url) };
}

/** The URL of the module that a stand-in or a further instance belongs to. */
export function originalUrl(url: string): string {
  return parseStandInUrl(url)?.url ?? withoutMark(url);
}

/** Equal for a module, its instances, its stand-ins and both spellings of a drive. It is for comparing, never for loading. */
export function moduleKey(url: string): string {
  const key = originalUrl(url);
  return key[9] === ':' && key.startsWith('file:///') ? `file:///${key[8]?.toUpperCase()}${key.slice(9)}` : key;
}

/** Where a specifier would lead without any resolver, as for a module that does not exist. A bare one stays as it is. */
export function literalUrl(specifier: string, parent: string | undefined): string {
  // As a URL, a drive would be a scheme.
  if (isWindows && /^(?:[a-z]:[\\/]|\\\\)/i.test(specifier)) return fileUrlOf(specifier) as string;
  const base = (isWindows ? /^\.{0,2}[\\/]/ : /^\.{0,2}\//).test(specifier) ? parent : undefined;
  // Not the global, which jsdom replaces.
  const { URL } = builtin('node:url');
  return URL.canParse(specifier, base) ? new URL(specifier, base).href : specifier;
}

export function withoutQuery(url: string): string {
  return url.replace(/[?#].*/, '');
}

/** With a final slash. */
export function folderUrlOf(url: string): string {
  return url.slice(0, url.lastIndexOf('/') + 1);
}

/** A file that a test runner compiles to JavaScript of its own, and not to a value, as it does a style sheet. */
export function isScriptUrl(url: string): boolean {
  return /\.(?:[cm]?[jt]sx?|vue|svelte)$/.test(url);
}

export function isTypeScriptUrl(url: string): boolean {
  return /\.(?:[cm]?ts|[jt]sx)(?:$|[?#])/.test(url);
}

/** Reads of these are never routed: a patch must not be able to break the test's own checks. */
export function isTestTool(specifier: string): boolean {
  return /^(?:require:)?(?:(?:node:)?assert|node:test|mockhook)(?:$|\/)/.test(specifier);
}

/** Two globals are the default exports of builtins. */
export function builtinBehind(global: string): string | undefined {
  return global === 'process' || global === 'console' ? `node:${global}` : undefined;
}

/** `node:fs`, for `fs` and for `node:fs`. Undefined for what is no builtin. */
export function builtinUrl(id: string): string | undefined {
  return builtin('node:module').isBuiltin(id) ? id.replace(/^(?:node:)?/, 'node:') : undefined;
}

/** The folder and the name of the package that a URL lies in, below any node_modules. */
export function packageOf(url: string): { root: string; name: string } | undefined {
  const found = /^.*\/node_modules\/((?:@[^/]+\/)?[^/]+)\//.exec(url);
  return found ? { root: found[0], name: found[1] as string } : undefined;
}

const REQUIRE_PREFIX = 'require:';

/** `require` resolves by rules of its own, so the facts mark its specifiers. */
export const asRequired = (id: string): string => REQUIRE_PREFIX + id;

/** Undefined for a specifier of `import`. */
export function requiredId(specifier: string): string | undefined {
  return specifier.startsWith(REQUIRE_PREFIX) ? specifier.slice(REQUIRE_PREFIX.length) : undefined;
}

const WRAPPER_MARK = /([?&])iitm=\w+(&?)/;

/** import-in-the-middle hands importers a wrapper that copies a module's exports. */
export const isWrapperUrl = (url: string): boolean => url.includes('iitm=') && WRAPPER_MARK.test(url);

/** Without what other loaders add to a module's URL: import-in-the-middle for its wrapper, and tsx for CommonJS. */
export function withoutForeignMarks(url: string): string {
  if (isWrapperUrl(url)) return url.replace(WRAPPER_MARK, (_, before, after) => (after ? before : ''));
  return url.includes('tsx-commonjs-') ? url.replace(/(?:%3F|[?&])tsx-commonjs-[\w-]+=1/g, '') : url;
}

/** Undefined unless it is a `file:` URL or an absolute path. Most paths need no escaping, and `pathToFileURL` is slow. */
export function fileUrlOf(path: string): string | undefined {
  if (path.startsWith('file:')) return path;
  if (/^(?:\/\.?[\w@+-][\w.@+-]*)+$/.test(path) && !isWindows) return `file://${path}`;
  return builtin('node:path').isAbsolute(path) ? builtin('node:url').pathToFileURL(path).href : undefined;
}

/** For what `require.resolve` gives: a builtin's name, or a path. */
export const resolvedUrl = (resolved: string): string => builtinUrl(resolved) ?? fileUrlOf(resolved) ?? resolved;

const OUR_FOLDER = folderUrlOf(import.meta.url);

/** Whether it is one of mockhook's own bundles, which all lie in one folder. */
export const isOurOwn = (url: string): boolean => url.startsWith(OUR_FOLDER);
