// Lives with other tools that fake the same property. Each saves what it finds and puts that back, in whatever order.
import { apply, builtin, isObject, ownValue } from '../builtins/shield.js';
import { currentDescriptor, type Descriptor, isSameState, writeDescriptor } from './descriptors.js';

type AroundUndo = <Result>(undo: () => Result) => Result;

/** A property that we have restored, and to which another tool may yet give one of our values back. */
interface Leftover {
  object: object;
  key: PropertyKey;
  stale: Descriptor[];
  good: Descriptor;
}

const MAX_LEFTOVERS = 100;
const leftovers: Leftover[] = [];
const watched = new WeakSet<object>();

/** If the descriptor holds a fake of a tool that we know, has `around` run that tool's undo, and returns true. */
export function watchUndoOf(descriptor: Descriptor, around: AroundUndo): boolean {
  const fake: unknown = descriptor?.get ?? descriptor?.set ?? descriptor?.value;
  const undoers = isObject(fake) ? undoersOf(fake) : [];
  for (const [holder, key] of undoers) {
    const undo: unknown = Reflect.get(holder, key);
    if (typeof undo !== 'function' || watched.has(undo)) continue;
    // A proxy, since sinon keeps marks on its `restore`.
    const wrapped = new Proxy(undo, { apply: (_, self, args) => around(() => apply(undo, self, args)) });
    watched.add(wrapped);
    Reflect.set(holder, key, wrapped);
  }
  return undoers.length > 0;
}

/** The methods through which the tool that made this fake undoes it. */
function undoersOf(fake: object): [holder: object, key: string][] {
  const own = (key: string): unknown => ownValue(fake, key);
  const clock = own('clock');
  if (isObject(clock) && 'uninstall' in clock) {
    return [
      [clock, 'uninstall'],
      [clock, 'restore'],
    ];
  }
  if (typeof fake !== 'function') return [];
  if (own('isSinonProxy') === true && own('restore')) return [[fake, 'restore']];
  if (own('_isMockFunction') === true) return [[fake, 'mockRestore']];
  const tracker = (): typeof import('node:test').mock => builtin('node:test').mock;
  if (own('isMock') === true || /^bound #\w*(?:Timer|Timeout|Interval|Immediate)/.test(String(own('name')))) {
    return [[Object.getPrototypeOf(tracker().timers), 'reset']];
  }
  const context = builtin('node:util').types.isProxy(fake) ? Reflect.get(fake, 'mock') : undefined;
  if (context?.constructor?.name !== 'MockFunctionContext') return [];
  return [
    [Object.getPrototypeOf(context), 'restore'],
    [Object.getPrototypeOf(tracker()), 'restoreAll'],
  ];
}

export function addLeftover(object: object, key: PropertyKey, stale: Descriptor[]): void {
  leftovers.push({ object, key, stale, good: currentDescriptor(object, key) });
  if (leftovers.length > MAX_LEFTOVERS) leftovers.shift();
}

/** For a property that is patched again: gives the old values of ours that another tool may still write back. */
export function takeLeftover(object: object, key: PropertyKey): Descriptor[] {
  const leftover = leftovers.find((each) => each.object === object && each.key === key);
  if (!leftover) return [];
  sweep(leftover);
  leftovers.splice(leftovers.indexOf(leftover), 1);
  return leftover.stale;
}

export function sweepLeftovers(): void {
  for (const leftover of leftovers) sweep(leftover);
}

function sweep(leftover: Leftover): void {
  const { object, key, stale, good } = leftover;
  const current = currentDescriptor(object, key);
  if (!stale.some((each) => isSameState(each, current))) leftover.good = current;
  else if (current?.configurable || current?.writable) writeDescriptor(object, key, good);
}
