export { ViewerPage } from "./ui/ViewerPage";
