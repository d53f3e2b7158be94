// Evaluates a module again, and has every importer read the new instance in place of the first.

import { get, isObject, shielded } from '../builtins/shield.js';
import { memberKeyOf } from '../contract/linkage.js';
import { host } from '../hosts/index.js';
import type { Undo } from '../layers/layer.js';
import { FurtherInstance } from './further-instance.js';
import type { Module } from './module.js';

/**
 * The new instance is linked to the first instances of its imports, and reads their successors like any importer. So call
 * this for a module's imports before the module. CommonJS is done at once.
 */
export function startSuccessor(module: Module, parent: Module): Undo | Promise<Undo> {
  const further = new FurtherInstance(module, parent, {});
  const count = module.instances.length;
  const add = (read: (name: string) => unknown): Undo =>
    shielded(() => module.state.addSuccessor({ instance: module.instances[count], read }));
  const required = module.hasExportsObject ? further.require() : [];
  if (required.length === 0)
    return host.evaluator.import(further.link()).then((namespace) => add((name) => get(namespace, name)));
  const commonJs = module.instances[count]?.evaluation.module ?? { exports: required[0] };
  return add((name) => {
    const { exports } = commonJs;
    return name === 'default' ? exports : isObject(exports) ? get(exports, memberKeyOf(name)) : undefined;
  });
}
