import numpy as np

tail: np.ufunc
loss: np.ufunc
inverse_loss: np.ufunc
