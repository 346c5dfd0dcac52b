import { quantitiesOf } from "../../measurements/quantities";
import { QuantitiesOf, ViewerPage } from "../../viewer";

export function ViewPage({ volumeId }: { volumeId: string }) {
  return (
    <QuantitiesOf.Provider value={quantitiesOf}>
      <ViewerPage volumeId={volumeId} />
    </QuantitiesOf.Provider>
  );
}
