// Windows has several ways to write one path, and Node takes each for a module of its own or for none.

import { fileUrlOf, isWindows, packageOf } from '../../runtime/contract/urls.js';
import { host } from '../../runtime/hosts/index.js';
import type { Module } from '../../runtime/modules/index.js';

const DRIVE = /(?<=^|^file:\/\/\/)[a-z](?=:[\\/])/i;

/** A specifier that the user has given, as the imports of `from` would spell it: with slashes, and with its drive letter. */
export function asSpeltIn(from: Module, specifier: string): string {
  if (!isWindows) return specifier;
  if (/^\.\.?[\\/]/.test(specifier)) return specifier.replaceAll('\\', '/');
  const own = DRIVE.exec(from.url)?.[0];
  const respelt = specifier.replace(DRIVE, (drive) => (drive.toLowerCase() === own?.toLowerCase() ? own : drive));
  if (respelt === specifier) return specifier;
  // A package may lie behind a link, whose target has a spelling of its own.
  const [givenUrl, respeltUrl] = [specifier, respelt].map(fileUrlOf) as [string, string];
  return host.required(givenUrl) || (packageOf(givenUrl) && !host.required(respeltUrl)) ? specifier : respelt;
}
