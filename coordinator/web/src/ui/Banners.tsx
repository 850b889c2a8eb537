/** What concerns the whole page. */

import type { VNode } from "preact";

import { clock, sentence } from "../format";
import { fieldList, passList } from "../state/farm";
import { failure, link, status } from "../state/fleet";
import { ground, layout } from "../state/job";
import { failedStops } from "../state/stops";
import { token } from "../token";
import { Icon, IconButton } from "./parts";
import { AllPaused } from "./Pauses";
import { FailedStop, Stopped } from "./StopBanners";

export function Banners(): VNode {
  const now = link.value;
  const mapProblem =
    now.state === "live" &&
    (fieldList.problem.value ?? passList.problem.value ?? layout.problem.value ?? ground.problem.value);
  return (
    <div class="banners" role="alert">
      {failedStops.value.map((failed) => (
        <FailedStop key={failed.whom} {...failed} />
      ))}
      {now.state === "lost" && (
        <div class="banner bad">
          <Icon name="alert" />
          <p>
            <strong>Connection lost.</strong> {sentence(now.cause)}{" "}
            {now.heardUnixS && `What you see is from ${clock(now.heardUnixS)}, and robots may have moved. `}
            Trying again…
          </p>
        </div>
      )}
      {now.state === "locked" && <TokenForm />}
      {failure.value && (
        <div class="banner bad">
          <Icon name="alert" />
          <p>{sentence(failure.value)}</p>
          <IconButton icon="close" label="Dismiss" onClick={() => (failure.value = undefined)} />
        </div>
      )}
      {mapProblem && (
        <div class="banner warn">
          <Icon name="alert" />
          <p>The map is out of date. {sentence(mapProblem)}</p>
        </div>
      )}
      {status.value?.newRobotsStopped && <Stopped />}
      {status.value?.allPaused && <AllPaused />}
    </div>
  );
}

function TokenForm(): VNode {
  const submit = (form: HTMLFormElement) => {
    const given = new FormData(form).get("token");
    if (typeof given === "string") token.value = given.trim();
  };
  return (
    <form
      class="banner warn"
      onSubmit={(event) => {
        event.preventDefault();
        submit(event.currentTarget);
      }}
    >
      <label for="token">
        {token.value ? "That token was refused. Try another:" : "This coordinator needs a token:"}
      </label>
      <input id="token" name="token" type="password" autocomplete="current-password" required />
      <button>Open</button>
    </form>
  );
}
