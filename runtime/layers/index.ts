// What the API may use of this folder.
export { currentValue } from './binding-cell.js';
export { exportedValue } from './export-getters.js';
export { createForwarder, unwrap } from './forwarder.js';
export {
  allOrNothing,
  type Found,
  isOverwritten,
  type Layer,
  layerOver,
  type PatchUsage,
  type Path,
  type Scope,
  scopes,
  type Undo,
} from './layer.js';
export { type PathLayer, withoutTrace } from './overlay.js';
export {
  ABSENT,
  addPropertyLayer,
  asCleanUp,
  type PropertyLayer,
  propertyCellOf,
  realDescriptor,
  realProperty,
  setCleaningUp,
} from './property-cell.js';
