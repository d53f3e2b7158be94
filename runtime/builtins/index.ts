// What the API may use of this folder.

export { addTo, addToSet, getOrMake } from './maps.js';
export { loadedBuiltins } from './node/loaded-builtins.js';
export { inThisRealm, isSecondRealm, mainRealm, ownRequire, prototypeOf } from './realm.js';
export * from './shield.js';
export { framesBelow, isTopLevel } from './stack.js';
