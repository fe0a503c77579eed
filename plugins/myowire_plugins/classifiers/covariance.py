"""Log-covariance and log-amplitude features, then shrinkage LDA."""

import numpy as np

from myowire import Classifier, Examples, Model, Trained

WINDOW_S = 0.1


class Covariance(Classifier):
    """The default classifier. It takes any channel count and rate."""

    def features(self, windows: np.ndarray, rate_hz: float) -> np.ndarray:
        channels, length = windows.shape[1:]
        windows = windows.astype(np.float64)
        covariance = windows @ windows.transpose(0, 2, 1) / length
        floor = 1e-3 * np.trace(covariance, axis1=1, axis2=2)[:, None] / channels + 1e-30
        sizes, axes = np.linalg.eigh(covariance)
        logarithm = (axes * np.log(sizes + floor)[:, None]) @ axes.transpose(0, 2, 1)
        amplitudes = np.hstack([np.abs(windows).mean(2), np.abs(np.diff(windows)).mean(2)])
        return np.hstack([logarithm[:, *np.triu_indices(channels)], np.log(amplitudes + np.sqrt(floor))])

    def train(self, examples: Examples, base: Model | None) -> Trained:
        from onnx import TensorProto, helper, numpy_helper
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        length = round(WINDOW_S * examples.rate_hz)
        windows, labels = examples.windows(length, max(1, length // 4))
        lda = LinearDiscriminantAnalysis("lsqr", shrinkage=0.1).fit(self.features(windows, examples.rate_hz), labels)
        weights, bias = lda.coef_, lda.intercept_
        if len(weights) == 1:
            weights, bias = np.vstack([0 * weights, weights]), np.r_[0, bias]
        graph = helper.make_graph(
            [helper.make_node("Gemm", ["x", "w", "b"], ["z"], transB=1), helper.make_node("Softmax", ["z"], ["p"])],
            "lda",
            [helper.make_tensor_value_info("x", TensorProto.FLOAT, ["n", weights.shape[1]])],
            [helper.make_tensor_value_info("p", TensorProto.FLOAT, ["n", len(bias)])],
            [numpy_helper.from_array(v.astype(np.float32), k) for k, v in {"w": weights, "b": bias}.items()],
        )
        model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
        return Trained(model.SerializeToString(), length)
