// What builtin objects hold outside their properties. Node's own comparison takes any two of such a kind for equal.
import type { Untyped } from '../support/types.js';

/** Stands for content that cannot be read at once. */
export const UNREADABLE: unique symbol = Symbol('unreadable');

const withoutBody = (message: Untyped, keys: string[]): unknown =>
  message.body ? UNREADABLE : Object.fromEntries([...keys, 'url', 'headers'].map((key) => [key, message[key]]));

const ofBlob = ({ size, type, name }: Untyped): unknown => (size > 0 ? UNREADABLE : { type, name });

const ofEvent = (event: Untyped): unknown =>
  Object.fromEntries([...Object.keys(event), 'type', 'data', 'detail'].map((key) => [key, event[key]]));

/** A name may come several times, and then the order of its values counts. */
function byName(pairs: Iterable<[string, unknown]>): object {
  const values = new Map<string, unknown[]>();
  for (const [name, value] of pairs) values.set(name, [...(values.get(name) ?? []), value]);
  return Object.fromEntries([...values].map(([name, all]) => [name, all.length === 1 ? all[0] : all]));
}

/** By tag, which holds in every realm, and loads no class. */
const READERS: Record<string, (object: Untyped) => unknown> = {
  Headers: byName,
  URLSearchParams: byName,
  FormData: byName,
  Request: (request) => withoutBody(request, ['method', 'redirect', 'credentials', 'mode', 'cache']),
  Response: (response) => withoutBody(response, ['status', 'statusText']),
  Blob: ofBlob,
  File: ofBlob,
  AbortSignal: ({ aborted, reason }) => ({ aborted, reason }),
  AbortController: ({ signal }) => ({ signal }),
  TextDecoder: ({ encoding, fatal, ignoreBOM }) => ({ encoding, fatal, ignoreBOM }),
  Event: ofEvent,
  CustomEvent: ofEvent,
  MessageEvent: ofEvent,
  WeakRef: (reference) => ({ target: reference.deref() }),
};

const NEVER_READABLE =
  /^(?:Promise|WeakMap|WeakSet|(?:Readable|Writable|Transform)Stream|(?:Async)?Generator|.* Iterator)$/;

/** Undefined for an object that hides nothing, or whose kind Node knows. */
export function readerOf(tag: string): ((object: Untyped) => unknown) | undefined {
  if (NEVER_READABLE.test(tag)) return () => UNREADABLE;
  if (tag.startsWith('Intl.')) return (format) => format.resolvedOptions?.() ?? { locale: String(format) };
  return Object.hasOwn(READERS, tag) ? READERS[tag] : undefined;
}
