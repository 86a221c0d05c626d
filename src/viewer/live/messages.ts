import type { Outline } from '../outline.ts';
import type { Command, Heading, Notice, Shape, Status } from '../shared/scene.ts';

/** From a run to its server's thread. */
export type ToServer =
  | { readonly is: 'begin'; readonly heading: Heading; readonly shapes: readonly Shape[] }
  | { readonly is: 'describe'; readonly outline: Outline; readonly keys: readonly string[] }
  /** Each row is its tick and then `width` cells. */
  | { readonly is: 'rows'; readonly cells: Float64Array; readonly width: number }
  | { readonly is: 'notice'; readonly notice: Notice; readonly tick: number | undefined }
  | { readonly is: 'status'; readonly status: Status }
  | { readonly is: 'answer'; readonly id: number; readonly refusal: string | undefined }
  | { readonly is: 'close' };

export type FromServer =
  | { readonly is: 'listening'; readonly url: string }
  | { readonly is: 'unable'; readonly code: string | undefined; readonly message: string }
  | { readonly is: 'drawn' }
  | { readonly is: 'command'; readonly id: number; readonly command: Command };

export interface ServerData {
  readonly port: number;
  /** Cells that have been sent and not yet stored. */
  readonly backlog: Int32Array;
}
