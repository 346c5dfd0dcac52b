export { QuantitiesOf } from "./meshes/host";
export { ViewerPage } from "./ui/ViewerPage";
