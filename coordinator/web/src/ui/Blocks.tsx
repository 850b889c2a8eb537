/** The blocks of the field that is being edited: parts with a crop and rows of their own. */

import { create } from "@bufbuild/protobuf";
import type { VNode } from "preact";

import { LineSchema } from "../../gen/weedpack/v1/geometry_pb";
import type { Block } from "../api";
import { CONTROLS } from "../controls";
import { withBlock, withoutBlock, withStrips } from "../editing";
import { draft, editRequest } from "../state/draft";
import { drawing } from "../state/sketch";

const blocks = () => draft.value?.request.strips?.blocks ?? [];
const setBlocks = (blocks: Block[]) => editRequest((old) => withStrips(old, { blocks }));

function change(index: number, update: Partial<Block>): void {
  setBlocks(blocks().map((block, at) => (at === index ? { ...block, ...update } : block)));
}

export const drawBlock = drawing(
  {
    shape: "area",
    title: CONTROLS.blocks.name,
    help: "Only blocks are weeded. The rows follow the marked row, or else its longest side.",
  },
  (points) => editRequest((old) => withBlock(old, points)),
);

export function Blocks(): VNode {
  return (
    <>
      {blocks().map((block, index) => (
        <BlockInputs key={JSON.stringify(block.polygons)} block={block} index={index} />
      ))}
    </>
  );
}

function BlockInputs({ block, index }: { block: Block; index: number }): VNode {
  const title = `Block ${index + 1}`;
  const drawRow = drawing(
    {
      shape: "line",
      title: `Mark a row of block ${index + 1}`,
      help: "Two points on one row, far apart, or more along a curved one.",
    },
    (points) => change(index, { abLine: create(LineSchema, { points }) }),
  );
  return (
    <div class="stack" role="group" aria-label={title}>
      <h3>{block.name && block.name.toLowerCase() !== title.toLowerCase() ? `${title}: ${block.name}` : title}</h3>
      <div class="options">
        <label class="field">
          Its crop
          <input defaultValue={block.crop} onChange={(event) => change(index, { crop: event.currentTarget.value })} />
        </label>
        <label class="field">
          Its row spacing (m)
          <input
            type="number"
            step="any"
            defaultValue={String(block.rowSpacingM)}
            onChange={(event) => change(index, { rowSpacingM: event.currentTarget.valueAsNumber || 0 })}
          />
        </label>
      </div>
      <div class="buttons">
        <button class="small" onClick={drawRow}>
          Mark one of its rows
        </button>
        <button class="small" onClick={() => editRequest((old) => withoutBlock(old, index))}>
          Remove it
        </button>
      </div>
    </div>
  );
}
