import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { defineConfig } from "vite";

/** The server embeds each file both ways, so that it never compresses while robots wait. */
const gzip = {
  name: "gzip",
  writeBundle({ dir }, bundle) {
    for (const name of Object.keys(bundle)) {
      const path = join(dir, name);
      writeFileSync(`${path}.gz`, gzipSync(readFileSync(path), { level: 9 }));
    }
  },
};

export default defineConfig({
  plugins: [gzip],
  build: { chunkSizeWarningLimit: 700, reportCompressedSize: false, license: { fileName: "assets/licences.txt" } },
});
