// One run of a rewritten module, with its variables by name.

import { getOrMake } from '../builtins/maps.js';
import type { ModuleFacts, ModuleRecord, NameFacts } from '../contract/protocol.js';
import { host } from '../hosts/index.js';
import { BindingCell, currentValue } from '../layers/binding-cell.js';
import type { Found } from '../layers/layer.js';
import type { Evaluation } from '../link/evaluation.js';

export interface Facts extends ModuleFacts {
  byName: Map<string, NameFacts & { slot: number }>;
}

const parsed = new WeakMap<ModuleRecord, Facts>();

/** Undefined unless the record is of a rewritten module. */
export function factsIn(record: ModuleRecord | undefined): Facts | undefined {
  if (record?.facts && !parsed.has(record)) {
    const facts: ModuleFacts = JSON.parse(record.facts);
    parsed.set(record, { ...facts, byName: new Map(facts.names.map((each, slot) => [each.name, { ...each, slot }])) });
  }
  return record && parsed.get(record);
}

/** In the order in which they started. */
export const allInstances: Instance[] = [];

const byEvaluation = new WeakMap<Evaluation, Instance>();

export function instanceOf(evaluation: Evaluation): Instance {
  return getOrMake(byEvaluation, evaluation, () => new Instance(evaluation));
}

export class Instance {
  readonly url: string;
  /** Its place in `allInstances`, once it has started. */
  position = -1;
  /** By specifier, the URLs of the stand-ins that its top-level `require` calls were given. */
  requiredStandIns: Map<string, string> | undefined;
  #facts: Facts | undefined;
  /** By name. They are kept, since a patch of a module that `fresh` has often evaluated needs one for each instance. */
  #cells: Map<string, BindingCell> | undefined;

  constructor(readonly evaluation: Evaluation) {
    this.url = evaluation.url;
  }

  /** Its own, since the file may have changed between two instances. */
  get facts(): Facts {
    this.#facts ??= factsIn(this.evaluation.record ?? host.record(this.url)) as Facts;
    return this.#facts;
  }

  /** The `module` of CommonJS. */
  get commonJs(): { exports: unknown } | undefined {
    return this.evaluation.module ?? host.required(this.url);
  }

  /** Whether its top level has run to its end, or as far as we can tell. */
  get hasFinished(): boolean {
    return this.evaluation.checkpoint >= (this.evaluation.record?.isCommonJs ? Infinity : this.facts.lastCheckpoint);
  }

  /** What a variable holds now. The list is empty if there is none, or its declaration has not run. */
  variable(name: string): Found {
    const slot = this.facts.byName.get(name)?.slot;
    return slot === undefined ? [] : currentValue(this.evaluation, slot);
  }

  /** The same, beneath any patch of that variable. */
  realVariable(name: string): Found {
    const cell = this.cell(name);
    return cell ? [cell.real] : this.variable(name);
  }

  /** The patches of one of its own variables, if there are any. */
  cell(name: string): BindingCell | undefined {
    const cell = this.#cells?.get(name);
    return cell?.isPatched ? cell : undefined;
  }

  /** Whether the name is the module's own, and has been given its value. */
  isReady(name: string): boolean {
    const facts = this.facts.byName.get(name);
    const isPast = facts?.kind === 'own' && Math.max(this.evaluation.checkpoint, 0) >= facts.readyAt;
    return isPast && currentValue(this.evaluation, facts.slot).length > 0;
  }

  /** A cell to add a patch to, if the name is ready. */
  openCell(name: string): BindingCell | undefined {
    const known = this.#cells?.get(name);
    const slot = !known && this.isReady(name) ? this.facts.byName.get(name)?.slot : undefined;
    if (slot === undefined) return known?.open();
    const cell = new BindingCell(this.evaluation, slot);
    this.#cells = (this.#cells ?? new Map()).set(name, cell);
    return cell.open();
  }
}
