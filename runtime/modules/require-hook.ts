// Lets the project's `require()` see patches of exports, and stand-ins. It is installed with the API.

import { apply, builtin, shielded } from '../builtins/shield.js';
import { REQUIRED } from '../contract/linkage.js';
import type { ModuleFacts } from '../contract/protocol.js';
import { asRequired, isTestTool } from '../contract/urls.js';
import { currentValue } from '../layers/binding-cell.js';
import type { Evaluation } from '../link/evaluation.js';
import { resolveFrom } from './graph.js';
import { anyExportIsPatched, moduleState, noteChanceToCopy } from './module-state.js';
import { hasFinished } from './real-exports.js';
import { factsOf, loader, recordOf } from './records.js';
import { Route } from './routes.js';

/** A call of `require`, and the module that makes it. */
export interface RequireRequest {
  id: string;
  filename: string;
  isCompiled: boolean;
}

export interface RequireClient {
  /** Whether any stand-in is in force, or any patch waits for its module. */
  isBusy(): boolean;
  /** What `require` gives for the module with this key, if it has a stand-in. */
  requireStandIn(key: string, request: RequireRequest): { url: string; exports: unknown } | undefined;
  settle(evaluation: Evaluation | undefined): void;
}

interface Requirer {
  filename: string | null;
  require(id: string): unknown;
}

/** The URL is where the module would be, or else the bare specifier, if it does not exist. */
interface Requirement {
  url: string;
  evaluation: Evaluation | undefined;
  standIn: ReturnType<RequireClient['requireStandIn']>;
  /** An import or a re-export is about to be made from it, whose reads find their patches later. */
  isForBinding: boolean;
}

export function hookRequire(client: RequireClient): void {
  const prototype = builtin('node:module').prototype as unknown as Requirer;
  const { require: real } = prototype;
  const routes = new Map<string, Route>();

  const withPatches = ({ url, isForBinding }: Requirement, exports: unknown): unknown => {
    if (isForBinding || !anyExportIsPatched()) return exports;
    const route = shielded(() => routes.get(url) ?? routes.set(url, new Route(url, REQUIRED)).get(url));
    return route?.isPatched ? route.read(() => exports) : exports;
  };

  prototype.require = function require(this: Requirer, id) {
    noteChanceToCopy();
    const required = anyExportIsPatched() || client.isBusy() ? shielded(() => examine(this, id, client)) : undefined;
    if (required?.standIn) return withPatches(required, required.standIn.exports);
    const exports = apply(real, this, [id]);
    if (!required) return exports;
    shielded(() => client.settle(required.evaluation));
    return withPatches(required, exports);
  };
}

/** Undefined where `require` stays real: in a package, in a file that is left alone, and for the test's own tools. */
function examine(requirer: Requirer, id: unknown, client: RequireClient): Requirement | undefined {
  const { filename } = requirer;
  if (typeof id !== 'string' || !filename || isTestTool(id)) return undefined;
  const parent = builtin('node:url').pathToFileURL(filename).href;
  if (!loader().isSelected(parent) || recordOf(parent)?.skip) return undefined;

  const specifier = asRequired(id);
  const resolution = resolveFrom(parent, specifier);
  const url = 'url' in resolution ? resolution.url : /^\.{0,2}\//.test(id) ? new URL(id, parent).href : id;
  const facts = factsOf(parent);
  const standIn = client.requireStandIn(url, { id, filename, isCompiled: facts?.isCompiled ?? false });
  const { evaluations } = moduleState(parent);
  const evaluation = evaluations.findLast(({ module }) => !module || module === (requirer as object));
  const isForBinding = !!evaluation && !hasFinished(evaluation) && awaitsBinding(evaluation, specifier);
  const edges = recordOf(parent)?.edges;
  if (standIn && isForBinding && edges) edges[specifier] = standIn.url;
  return { url: standIn?.url ?? url, evaluation, standIn, isForBinding };
}

function awaitsBinding(evaluation: Evaluation, specifier: string): boolean {
  const { names, exports } = factsOf(evaluation.url) as ModuleFacts;
  return (
    exports.stars.includes(specifier) ||
    exports.reexports.some(([, from]) => from === specifier) ||
    names.some(
      (name, slot) =>
        name.kind === 'import' && name.specifier === specifier && currentValue(evaluation, slot)[0] === undefined,
    )
  );
}
