// The URLs of fresh copies and stand-ins, and the key that they share with their module.
const FRESH_MARK = /[?&]mockhook=(\d+(?:-deep)?)(?=$|[&#])/;
const STAND_IN_PREFIX = 'mockhook:stand-in/';

/** The URL under which `fresh` evaluates a module again. */
export function freshUrl(url: string, mark: string): string {
  const hashStart = url.includes('#') ? url.indexOf('#') : url.length;
  const base = url.slice(0, hashStart);
  return `${base}${base.includes('?') ? '&' : '?'}mockhook=${mark}${url.slice(hashStart)}`;
}

export function freshMarkOf(url: string): string | undefined {
  return url.includes('mockhook=') ? FRESH_MARK.exec(url)?.[1] : undefined;
}

export function withoutFreshMark(url: string): string {
  return url.includes('mockhook=') ? url.replace(FRESH_MARK, '') : url;
}

/** `key` is the real module's URL, or its specifier if that leads nowhere. */
export function standInUrl(id: number, key: string): string {
  return `${STAND_IN_PREFIX}${id}/${encodeURIComponent(key)}`;
}

export function parseStandInUrl(url: string): { id: number; key: string } | undefined {
  if (!url.startsWith(STAND_IN_PREFIX)) return undefined;
  const [id, key = ''] = url.slice(STAND_IN_PREFIX.length).split('/');
  return { id: Number(id), key: decodeURIComponent(key) };
}

/** The identity of a module for patching: shared by its fresh copies, its stand-ins and both spellings of a drive. */
export function moduleKey(url: string): string {
  const key = parseStandInUrl(url)?.key ?? withoutFreshMark(url);
  return key[9] === ':' && key.startsWith('file:///') ? `file:///${key[8]?.toUpperCase()}${key.slice(9)}` : key;
}

export function withoutQuery(url: string): string {
  return url.replace(/[?#].*/, '');
}

/** With a final slash. */
export function folderUrlOf(url: string): string {
  return url.slice(0, url.lastIndexOf('/') + 1);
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

/** import-in-the-middle hands importers a wrapper that copies a module's exports. This gives that module's URL. */
export function withoutWrapperMark(url: string): string {
  return url.includes('iitm=') ? url.replace(WRAPPER_MARK, (_, before, after) => (after ? before : '')) : url;
}
