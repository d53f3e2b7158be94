// The host that stands on Node's own loader.

import { builtinUrlOf } from '../../builtins/node/builtin-objects.js';
import { isSecondRealm, ownRequire } from '../../builtins/realm.js';
import { builtin } from '../../builtins/shield.js';
import { lineInStack } from '../../builtins/stack.js';
import type { Link, Miss } from '../../contract/protocol.js';
import { describeSkip } from '../../contract/skips.js';
import { fileUrlOf, packageOf, requiredId } from '../../contract/urls.js';
import type { Host } from '../../link/host.js';
import { wrapCompile } from '../../link/node/compile.js';
import { onExit } from '../../link/node/exit.js';
import { registry } from '../../link/registry.js';
import { commonJsUrlOf, importedModule, requiredModule, unseenLinks } from './caches.js';
import { loader, recordOf, resolveRequire } from './client.js';
import { dropIns, evaluator } from './evaluator.js';
import { protectNamedExports } from './import-now.js';
import { followRequires, serveRequires, wrapResolveFilename } from './require.js';

const Module = builtin('node:module');

/** These runners have a module system of their own, which Node's flag does not reach. */
function howToSwitchOn(): string {
  const { JEST_WORKER_ID, VITEST } = process.env;
  if (JEST_WORKER_ID && isSecondRealm)
    return "Under jest, wrap your configuration: module.exports = require('mockhook/jest').withMockhook({ … }). A project that is listed by its path needs that in its own configuration.";
  if (VITEST && '__vitest_worker__' in globalThis)
    return "Under vitest, add the plugin to your configuration: import mockhook from 'mockhook/vitest-plugin', and plugins: [mockhook()].";
  return 'Start Node with --import mockhook/register.';
}

const CANNOT_REWRITE_COMMONJS: Miss = [
  `was loaded by require(), which mockhook cannot follow on Node ${process.version}`,
  'Update mockhook, or use an older Node.',
];

/** The packages that compile and run files themselves, each with its remedy. */
const BYPASSES: Record<string, string> = {
  jiti: "Load that code with import, under tsx or Node's own type stripping.",
  'v8-compile-cache': 'Set DISABLE_V8_COMPILE_CACHE=1 for the tests, or load it before mockhook/register.',
};

const links: Link[] = [];
let importLinkCount = 0;
let isFollowingRequires = false;

export const nodeHost: Host = {
  get isOn() {
    return registry.loaderClient?.isForDropIns === false;
  },
  get switches() {
    return this.isOn ? loader().switches : { strict: false, reportUnused: false };
  },
  advice: {
    get notRegistered() {
      return `A module can be patched only under mockhook's loader, which is not registered in this thread. ${howToSwitchOn()}`;
    },
    skip(skip) {
      if (skip.reason !== 'escaped') return describeSkip(skip);
      return wrapCompile() ? (this.bypass ?? describeSkip(skip)) : CANNOT_REWRITE_COMMONJS;
    },
    get bypass() {
      const loaded = new Set(Object.keys(ownRequire.cache).map((path) => packageOf(fileUrlOf(path) ?? '')?.name));
      const name = Object.keys(BYPASSES).find((each) => loaded.has(each));
      return name ? ([`was run by ${name}, which bypasses Node's loader`, BYPASSES[name]] as Miss) : undefined;
    },
  },

  record: recordOf,
  scan: (url) => loader().ask('scan', url),
  resolve(specifier, parent) {
    const id = requiredId(specifier);
    return id === undefined ? loader().resolve(specifier, parent) : resolveRequire(id, parent);
  },
  linked: (importer, specifier) => registry.loaderClient?.records().linked(importer, specifier),
  links() {
    const ofImports = registry.loaderClient?.records().links ?? [];
    while (importLinkCount < ofImports.length) links.push(ofImports[importLinkCount++] as Link);
    if (!isFollowingRequires) followRequires((link) => links.push(link));
    isFollowingRequires = true;
    return links;
  },
  unseenLinks,

  required: requiredModule,
  imported: importedModule,
  identify(object) {
    return builtinUrlOf(object) ?? (this.isOn ? commonJsUrlOf(object) : undefined);
  },
  protectNamedExports,
  lineOf(url, frame) {
    const entry = Module.findSourceMap(url)?.findEntry(
      (frame.getLineNumber() ?? 1) - 1,
      (frame.getColumnNumber() ?? 1) - 1,
    );
    return entry && 'originalLine' in entry ? entry.originalLine + 1 : lineInStack(frame);
  },

  serveRequires,
  redirect(url, standIn) {
    if (standIn?.isMissing) wrapResolveFilename();
    loader().ask('setStandIn', url, standIn);
  },
  wasRedirected: (url) => loader().ask('wasStandInLoaded', url),
  evaluator,
  dropIns,
  isMockedByRunner: () => false,
  atExit: (listener) => void process.on('exit', listener),
  afterExit: (listener) => onExit((moment) => moment === 'exit' && listener()),
};
