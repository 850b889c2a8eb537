import { computed, type ReadonlySignal } from "@preact/signals";

/** Plain data that counts as changed only when it differs, so that the map is not drawn again with every status. */
export function stable<Value extends object>(compute: () => Value): ReadonlySignal<Value> {
  const text = computed(() => JSON.stringify(compute()));
  return computed(() => JSON.parse(text.value) as Value);
}
