// What builtin objects hold outside their properties. Node's own comparison takes any two of such a kind for equal.
import { addTo, builtin, isObject, ownValue } from '../../runtime/builtins/index.js';
import { unwrap } from '../../runtime/layers/index.js';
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
  for (const [name, value] of pairs) addTo(values, name, value);
  return Object.fromEntries([...values].map(([name, all]) => [name, all.length === 1 ? all[0] : all]));
}

/** Node's classes that have no tag, with the builtin that exports each. */
const UNTAGGED = new Map([
  ...['MIMEType', 'MIMEParams'].map((name) => [name, 'node:util'] as const),
  ...['Hash', 'Hmac', 'Sign', 'Verify', 'Cipheriv', 'Decipheriv', 'ECDH'].map((name) => [name, 'node:crypto'] as const),
]);

/** Its tag, which holds in every realm and loads no class. For one of Node's objects without a tag, the name of its class. */
export function kindOf(given: object): string {
  const object = unwrap(given) as object;
  const tag = Object.prototype.toString.call(object).slice('[object '.length, -1);
  const prototype = tag === 'Object' && Object.getPrototypeOf(object);
  const maker = prototype && ownValue(prototype, 'constructor');
  const name = isObject(maker) ? (ownValue(maker, 'name') as string) : '';
  const home = UNTAGGED.get(name);
  return home && Reflect.get(builtin(home) as object, name)?.prototype === prototype ? name : tag;
}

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
  MIMEType: ({ essence, params }) => ({ essence, params }),
  MIMEParams: byName,
  WeakRef: (reference) => ({ target: reference.deref() }),
};

const NEVER_READABLE =
  /^(?:Promise|WeakMap|WeakSet|(?:Readable|Writable|Transform)Stream|(?:Async)?Generator|.* Iterator)$/;

/** Undefined for an object that hides nothing, or whose kind Node knows. */
export function readerOf(kind: string): ((object: Untyped) => unknown) | undefined {
  if (Object.hasOwn(READERS, kind)) return READERS[kind];
  if (kind.startsWith('Intl.')) return (format) => format.resolvedOptions?.() ?? { locale: String(format) };
  return NEVER_READABLE.test(kind) || UNTAGGED.has(kind) ? () => UNREADABLE : undefined;
}
