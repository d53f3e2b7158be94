// The one wrapper of `Module.prototype.require`, and the one of `Module._resolveFilename`.

import { ownRequire } from '../../builtins/realm.js';
import { apply, builtin, shield, shielded, unshielded } from '../../builtins/shield.js';
import type { Link } from '../../contract/protocol.js';
import { fileUrlOf, resolvedUrl, withoutForeignMarks } from '../../contract/urls.js';
import type { RequireAnswer, RequireServer } from '../../link/host.js';
import { loader, recordOf } from './client.js';

const Module = builtin('node:module');

/** Answers the `require` calls of a further instance. `shared` gives what anyone else would get. */
export type Interceptor = (requirer: NodeJS.Module, id: string, shared: () => unknown) => unknown;

const PAST_INTERCEPTOR = Symbol('past the interceptor');

/** While it is set, it also answers for modules that have no interceptor of their own. */
export const everyRequire: { interceptor: Interceptor | undefined } = { interceptor: undefined };

let server: RequireServer | undefined;
let onLink: ((link: Link) => void) | undefined;
let isRequireWrapped = false;
let isResolveWrapped = false;

/** As a method of its own, it holds whatever other tools do to `Module.prototype.require`. */
export function interceptRequiresOf(module: NodeJS.Module, intercept: Interceptor): void {
  const require = (id: string): unknown => {
    const shared = (): unknown => unshielded(() => apply(Module.prototype.require, module, [id]));
    return typeof id === 'string' ? shielded(() => intercept(module, id, shared)) : shared();
  };
  Object.defineProperty(module, 'require', { value: require, writable: true, configurable: true });
}

export function serveRequires(given: RequireServer): void {
  server = given;
  wrapRequire();
}

/** Tells of what has been required so far, and of each later first `require` of a module by a file. */
export function followRequires(listener: (link: Link) => void): void {
  onLink = listener;
  wrapRequire();
  for (const module of Object.values(ownRequire.cache)) if (module) noteChildren(module, 0);
}

function noteChildren({ filename, children }: NodeJS.Module, from: number): void {
  const importer = filename && fileUrlOf(filename);
  for (const child of children?.slice(from) ?? []) {
    const imported = child.filename && fileUrlOf(child.filename);
    if (importer && imported) onLink?.([importer, imported]);
  }
}

export function wrapRequire(): void {
  if (isRequireWrapped) return;
  isRequireWrapped = true;
  const { require: real } = Module.prototype;
  // One function does it all, since each frame of ours pushes one of the user's out of a stack trace.
  function require(this: NodeJS.Module, id: string, mark: unknown = undefined): unknown {
    const isFromFile = typeof id === 'string' && !!this?.filename;
    // Our own lazy loading runs inside the shield.
    const intercept = isFromFile && !shield.isUp && everyRequire.interceptor;
    if (intercept && mark !== PAST_INTERCEPTOR && this.require === Module.prototype.require) {
      const shared = (): unknown => unshielded(() => apply(require, this, [id, PAST_INTERCEPTOR]));
      return shielded(() => intercept(this, id, shared));
    }
    const answer = server?.isBusy() && isFromFile ? shielded(() => ask(this, id)) : undefined;
    if (answer?.standIn.length) return answer.finish(answer.standIn[0]);
    const childCount = this?.children?.length;
    const exports = apply(real, this, [id]);
    if (onLink && this?.children?.length > childCount) shielded(() => noteChildren(this, childCount));
    return answer ? answer.finish(exports) : exports;
  }
  Module.prototype.require = require;
}

/** A package's own `require` stays real, and so does that of a file that is left alone. */
function projectUrlOf(filename: string): string | undefined {
  const url = withoutForeignMarks(fileUrlOf(filename) ?? '');
  return loader().isSelected(url) && !recordOf(url)?.skip ? url : undefined;
}

function ask(requirer: NodeJS.Module, id: string): RequireAnswer | undefined {
  const parent = projectUrlOf(requirer.filename);
  return parent === undefined ? undefined : server?.before(id, parent, requirer);
}

/** Code often asks `require.resolve` whether an optional package is there, so a missing module must fail that too. */
export function wrapResolveFilename(): void {
  const internals = Module as unknown as { _resolveFilename?(id: string, parent?: { filename?: string }): string };
  const { _resolveFilename: real } = internals;
  if (isResolveWrapped || !real) return;
  isResolveWrapped = true;
  internals._resolveFilename = function (this: unknown, ...args) {
    const path: string = apply(real, this, args);
    const filename = args[1]?.filename;
    if (!filename || shield.isUp || !server?.isBusy()) return path;
    shielded(() => {
      const parent = projectUrlOf(filename);
      if (parent) server?.checkResolved(args[0], parent, resolvedUrl(path));
    });
    return path;
  };
}
