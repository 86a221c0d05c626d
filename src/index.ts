export { ModelError, type Diagnostic } from './elaborate/diagnostics.ts';
export { RunError, type Fault, type FaultKind } from './engine/faults.ts';
export { compile, type CompileOptions, type Machine } from './engine/machine.ts';
export type { Snapshot } from './engine/snapshot.ts';
export { Agent } from './model/agent.ts';
export type { Component } from './model/component.ts';
export type { ControlPoint } from './model/control-point.ts';
export type { AgentOptions } from './model/declarations.ts';
export {
  expr,
  opaque,
  type Expression,
  type OpaqueOptions,
  type Value,
} from './model/expression.ts';
export { lookup, type LookupOptions } from './model/lookup.ts';
export { Mode, type TransitionOptions } from './model/mode.ts';
export type { Variable, VariableOptions } from './model/variable.ts';
export { Runner, type RunnerOptions, type RunOptions } from './runtime/runner.ts';
export type { Sample, Switch } from './runtime/events.ts';
export type { Interface, InterfaceState, InterfaceTransition } from './model/interface.ts';
export type { Change, Rule, Structure } from './model/rule.ts';
export type { Signal } from './model/signal.ts';
export type { Reconfiguration } from './engine/rules/reconfigurer.ts';
export { exportProfile, type Profile, type ProfileOptions } from './formats/profile/export.ts';
export { importProfile, type Imported } from './formats/profile/import.ts';
