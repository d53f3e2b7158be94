// The hints of a failed assertion on a mock that was never called.
import { moduleKey } from '../../runtime/contract/urls.js';
import type { Path } from '../../runtime/layers/overlay.js';
import { moduleState } from '../../runtime/modules/module-state.js';
import { recordOf } from '../../runtime/modules/records.js';
import type { ModulePlace } from '../sites/site.js';
import { listOf, showCaller, showLocal, showModule } from '../support/wording.js';
import {
  type Definition,
  definitionAt,
  earlyLinesOf,
  isSameDefinition,
  type Lookup,
  membersAt,
  namedLookupsOf,
} from './lookups.js';
import type { SitePatch } from './missed.js';
import { otherCopies } from './other-copies.js';
import { activeSitePatches } from './site-patches.js';

const quoted = (url: string): string => `\`${showModule(url)}\``;

/** What the registry knows of why a patch's mock was never called. Each item is a line of the failure. */
export function whyUnreached(made: SitePatch): string[] {
  const { patch } = made;
  const place = made.site.place();
  const reasons = place ? reasonsInModules(made, place) : [];
  if (!patch.undo) reasons.push(`the patch made at ${showCaller(patch.caller)} has been undone`);
  else if (patch.scope)
    reasons.push('the patch was made inside isolate(), so code that started outside does not see it');
  return reasons;
}

function reasonsInModules(made: SitePatch, place: ModulePlace): string[] {
  const key = moduleKey(place.url);
  const hasRun =
    place.kind === 'export' ? !key.startsWith('file:') || recordOf(key) : moduleState(key).evaluations.length > 0;
  const copies = otherCopies(key, place.path[0] as string);
  const copyReason = `a second copy of it was loaded, ${listOf(copies.map(quoted))}, which the patch does not reach`;
  if (!hasRun) return [`${quoted(key)} was never loaded${copies.length > 0 ? `; ${copyReason}` : ''}`];

  const definition = definitionAt(place);
  const lookups = [place, ...(made.site.aliases?.() ?? [])]
    .flatMap((each) => definitionAt(each) ?? [])
    .flatMap(namedLookupsOf);
  const reached = place.kind === 'importer' ? lookups.filter(({ url }) => url === key) : lookups;
  const reasons = [
    ...copiedEarly(made, reached, membersAt(place)),
    ...(definition ? overruled(made, place, definition) : []),
  ];
  if (place.kind === 'importer') reasons.push(...unpatchedImporters(key, lookups, definition));
  else if (lookups.length === 0) reasons.push(notLookedUp(place));
  if (copies.length > 0) reasons.push(`${quoted(key)} is patched, but ${copyReason}`);
  return reasons;
}

function notLookedUp({ kind, url, path }: ModulePlace): string {
  const misses = 'a global of that name, or code that is not rewritten';
  const reason = `no loaded project module looks up '${showLocal(path[0] as string)}' of ${quoted(url)}`;
  return kind === 'export' ? `${reason}; the patch does not reach ${misses}` : reason;
}

function copiedEarly({ number }: SitePatch, lookups: Lookup[], members: Path): string[] {
  const places = [
    ...new Set(
      lookups
        // Code that holds the first evaluation keeps its copies, whatever `fresh` made later.
        .filter(({ url }) => (moduleState(url).evaluations[0]?.patchesSeen ?? number) < number)
        .flatMap((lookup) => earlyLinesOf(lookup, members).map((line) => `\`${showModule(lookup.url)}:${line}\``)),
    ),
  ];
  return places.length === 0 ? [] : [`nothing looked it up; ${listOf(places)} copied it at import time, see \`fresh\``];
}

function unpatchedImporters(key: string, lookups: Lookup[], definition: Definition | undefined): string[] {
  const others = [...new Set(lookups.map(({ url }) => url))].filter((url) => url !== key);
  const importers = definition?.url === undefined ? [] : others.filter((url) => url !== definition.url);
  const users = others.filter((url) => !importers.includes(url));
  const clause = (urls: string[], verb: string): string[] =>
    urls.length === 0 ? [] : [`${listOf(urls.map(quoted))} ${verb}${urls.length === 1 ? 's' : ''} it too`];
  const clauses = [...clause(importers, 'import'), ...clause(users, 'use')];
  return clauses.length === 0 ? [] : [`only ${quoted(key)} is patched, and ${clauses.join(', and ')}`];
}

/** An importer's patch beats the definition's, and a later patch an earlier one. */
function overruled(made: SitePatch, place: ModulePlace, definition: Definition): string[] {
  const all = activeSitePatches();
  return all.flatMap((other, index) => {
    const rival = other === made || other.patch.scope ? undefined : other.site.place();
    if (!rival || !made.patch.undo || !isSameDefinition(definitionAt(rival), definition)) return [];
    const isSamePlace = rival.url === place.url && rival.path.join('.') === place.path.join('.');
    if (isSamePlace && index > all.indexOf(made))
      return `a later patch, made at ${showCaller(other.patch.caller)}, hides it`;
    if (rival.kind !== 'importer' || place.kind === 'importer') return [];
    return `${quoted(rival.url)} sees the patch made for it at ${showCaller(other.patch.caller)} instead`;
  });
}
