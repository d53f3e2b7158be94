// What the API may use of this folder.
export { definitionOfImport, exportsOf, type Hop, isContainer } from './exports.js';
export { type Fake, FurtherInstance } from './further-instance.js';
export { allLinks, following, hasRun, importersOf, importsOf, reachedFrom } from './graph.js';
export { allInstances, Instance } from './instance.js';
export { Module, moduleAt, moduleOf } from './module.js';
export { onceCommonJsRuns, routeAllImports } from './module-state.js';
export { moduleOfNamespace, rememberNamespace } from './namespaces.js';
export { currentExport, realBelow, realOfExport, realOfName } from './real-values.js';
export { pushStandIn, type RequireRequest, type StandIn, standInOf, wasStandInImported } from './redirects.js';
export type { Waiters } from './requires.js';
export { Route, readExport, withPatches } from './routes.js';
export { type Batch, renewal, requireAgain, startSuccessors } from './successors.js';
