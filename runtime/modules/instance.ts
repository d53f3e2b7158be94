// One run of a rewritten module, with its variables by name.

import type { ModuleFacts, ModuleRecord, NameFacts } from '../contract/protocol.js';
import { host } from '../hosts/index.js';
import { BindingCell, bindingCellOf, currentValue } from '../layers/binding-cell.js';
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
  if (!byEvaluation.has(evaluation)) byEvaluation.set(evaluation, new Instance(evaluation));
  return byEvaluation.get(evaluation) as Instance;
}

export class Instance {
  readonly url: string;
  /** Its place in `allInstances`, once it has started. */
  position = -1;

  constructor(readonly evaluation: Evaluation) {
    this.url = evaluation.url;
  }

  /** Its own, since the file may have changed between two instances. */
  get facts(): Facts {
    return factsIn(this.evaluation.record ?? host.record(this.url)) as Facts;
  }

  /** The `module` of CommonJS. */
  get commonJs(): { exports: unknown } | undefined {
    return this.evaluation.module ?? host.required(this.url);
  }

  /** Whether its top level has run to its end, or as far as we can tell. */
  get hasFinished(): boolean {
    return this.evaluation.checkpoint >= (this.evaluation.record ? Infinity : this.facts.lastCheckpoint);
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
    return bindingCellOf(this.evaluation, this.facts.byName.get(name)?.slot ?? -1);
  }

  /** A cell to add a patch to. Undefined unless the name is the module's own, and has been given its value. */
  openCell(name: string): BindingCell | undefined {
    const facts = this.facts.byName.get(name);
    const isReady = facts?.kind === 'own' && Math.max(this.evaluation.checkpoint, 0) >= facts.readyAt;
    if (!isReady || this.variable(name).length === 0) return undefined;
    return this.cell(name) ?? new BindingCell(this.evaluation, facts.slot);
  }
}
